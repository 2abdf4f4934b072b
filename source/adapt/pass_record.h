#ifndef ddg_adapt_pass_record_h
#define ddg_adapt_pass_record_h

#include <optional>
#include <vector>

namespace DDG::internal
{
  /** What one run of a problem has found, on one of ever finer meshes. */
  struct Pass
  {
    /** The total of its ErrorMap. If that is negligible, this is the total that
     * the steps were chosen for. */
    double level = 0.;

    double n_cells = 0., n_steps = 0.;

    /** The numbers that the user wants. */
    std::vector<double> values = {};

    /** Each unknown in turn, at points that all passes share. */
    std::vector<double> samples = {};
  };

  /**
   * The passes so far, and what their differences say of the last one's error.
   *
   * Only passes whose levels are well apart are compared, since two that are
   * equally wrong would agree. If a value's last two differences have one sign,
   * it is taken to go on as a geometric series. The earlier difference counts
   * too, since a value may stand still by chance.
   */
  class PassRecord
  {
  public:
    /** The error of the last pass's value number @p k. It is infinite if
     * nothing can be said yet, or if the value does not converge. A change
     * below @p negligible is not extrapolated. */
    double
    error_of_value(const std::size_t k, const double negligible) const;

    /** The root mean square of the error of @p n of its samples, from the @p
     * first on. */
    double
    error_of_samples(const std::size_t first, const std::size_t n) const;

    /** Whether value @p k moves as much as it did, although the level has
     * fallen a hundredfold. */
    bool
    diverges(const std::size_t k) const;

    /** Whether two passes in a row have ever been no better than the two
     * before. That happens if only the coarser of two meshes shows the error
     * that the finer one mends. */
    bool
    has_cycled() const;

    /** The power of the number of cells with which the level has been falling.
     */
    std::optional<double>
    rate() const;

    /** Two levels must have this ratio to be compared. */
    static constexpr double least_ratio = 2.5;

    std::vector<Pass> passes;

  private:
    /** The passes to compare, from the last one backwards. Each is the latest
     * whose level is at least least_ratio times that of the one before it in
     * the list. */
    std::vector<const Pass *>
    chain() const;
  };
} // namespace DDG::internal

#endif
