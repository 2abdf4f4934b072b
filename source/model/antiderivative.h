#ifndef ddg_model_antiderivative_h
#define ddg_model_antiderivative_h

#include <ddg/scheme/interval.h>

#include <array>
#include <functional>
#include <vector>

namespace DDG::internal
{
  /**
   * The integral B of a function a from the start of an interval, as a
   * piecewise polynomial.
   *
   * Each piece is as long as a polynomial of degree seven fits a to 1e-10. So a
   * polynomial needs one piece, and the pieces end on a's jumps and kinks
   * without being told of them. Where a is zero, B is exactly constant. Beyond
   * the interval B goes on linearly.
   */
  class Antiderivative
  {
  public:
    using Function =
      std::function<std::vector<double>(const std::vector<double> &)>;

    /** The fit is also checked at the sorted @p probes, which should show a's
     * narrow peaks. A value that is not finite counts as zero. */
    Antiderivative(const Function            &a,
                   const Interval            &domain,
                   const std::vector<double> &probes);

    /** For a B that is @p known already, and needs no fit. */
    Antiderivative(std::function<double(double)> known, const Interval &domain)
      : domain(domain)
      , known(std::move(known))
    {
    }

    /** @p values may be the same array as @p u. */
    void
    evaluate(const std::size_t n, const double *u, double *values) const;

    double
    operator()(const double u) const
    {
      double value = 0.;
      evaluate(1, &u, &value);
      return value;
    }

    static constexpr unsigned int n_terms = 8;

    /** Adds s (c_0 + s (c_1 + ...)) to B, where s runs from 0 to 1. */
    struct Piece
    {
      double                      start, end, over_length;
      unsigned int                size;
      std::array<double, n_terms> coefficients;

      /** B at the start. */
      double before;
    };

    const Interval domain;

  private:
    std::function<double(double)> known;

    /** The pieces in their order, without those on which a is zero. */
    std::vector<Piece>    pieces;
    std::array<double, 2> end_slopes = {};
  };
} // namespace DDG::internal

#endif
