#ifndef ddg_operator_tabled_lanes_h
#define ddg_operator_tabled_lanes_h

#include <array>
#include <cstdint>
#include <vector>

#include "element/dense_matrix.h"

namespace DDG::internal::tabled
{
  // The tabled kernel's loops. Each works on *rows*, which hold one number for
  // each cell of a block. They are compiled for every instruction set.

  inline constexpr std::size_t n_lanes = 32;

  /** A matrix without its zeros, whose entries are the same for all lanes. Its
   * rows are put into groups that read nearly the same columns, so that a
   * column is loaded once for all the sums of a group. */
  class Table
  {
  public:
    Table() = default;

    explicit Table(const DenseMatrix &matrix);

    /** From a row for each column, to one for each of its own. If it @p adds,
     * they are added to the @p result. */
    void
    apply(const double *rows, double *result, const bool adds = false) const;

    /** So many sums fill the registers of AVX-512. */
    static constexpr unsigned int largest_group = 5;

    struct Group
    {
      std::uint32_t n_rows, n_columns;

      /** Where its rows start in the result. */
      std::array<std::uint32_t, largest_group> rows;
    };
    std::vector<Group> groups;

    /** For each column of each group: where it starts, and its entries. */
    std::vector<std::uint32_t> columns;
    std::vector<double>        entries;

    std::size_t n_rows = 0;
  };

  /** Some rows for each of some points. The strides count rows. */
  template <typename Number>
  struct PointRows
  {
    Number *
    at(const std::size_t point, const std::size_t term = 0) const
    {
      return first + (point * per_point + term * per_term) * n_lanes;
    }

    operator PointRows<const double>() const
    {
      return {first, per_point, per_term};
    }

    Number     *first;
    std::size_t per_point = 1, per_term = 1;
  };
  using Input  = PointRows<const double>;
  using Output = PointRows<double>;

  /** A small matrix for each point and lane. */
  struct PointMatrices
  {
    std::size_t n_points, n_rows, n_columns;

    /** Row by row. */
    Input entries;
  };

  /** result = factor matrix vector at each point, or if it @p adds, result +=
   * that. With one column, the @p result may be the @p vectors. */
  void
  multiply(const PointMatrices &matrices,
           const Input         &vectors,
           const Output        &result,
           const double         factor = 1.,
           const bool           adds   = false);

  /** Of @p n rows, each lane from its own place. */
  void
  gather(const std::size_t    n,
         const std::uint32_t *places,
         const double        *values,
         double              *result);

  /** Subtract the row @p level from each of @p n rows. */
  void
  subtract_level(const std::size_t n, const double *level, double *rows);

  /** One quantity on the faces of a block, and on all faces. */
  struct Traces
  {
    const double *inner, *all;
  };

  /** At @p n points, whose neighbours lie at those @p places: the jumps, and
   * the fluxes `factor penalty jump + slope - outer slope`. */
  void
  find_diffusive_fluxes(const std::size_t    n,
                        const std::uint32_t *places,
                        const Traces        &values,
                        const Traces        &slopes,
                        const Input         &penalties,
                        const double         factor,
                        double              *jumps,
                        const Output        &fluxes);

  /** Take `factor velocity (upwind value - level)` off the @p fluxes. */
  void
  add_upwind_fluxes(const std::size_t n,
                    const double     *velocities,
                    const double      factor,
                    const double     *inner,
                    const double     *outer,
                    const double     *level,
                    const Output     &fluxes);

  /**
   * Take `area (normal_fluxes - speed jump) / 2` off the @p fluxes, where the
   * @p normal_fluxes are the sum of both sides' F.n.
   */
  void
  add_lax_friedrichs_fluxes(const std::size_t n,
                            const Input      &areas,
                            const double     *normal_fluxes,
                            const double     *speeds,
                            const double     *inner,
                            const double     *outer,
                            const Output     &fluxes);

  /** Turn @p n rows of @p rates into the result of a stage. See combine(). */
  void
  take_step(const std::size_t n,
            const double     *old,
            const double     *source,
            const double      weight,
            const double      step,
            double           *rates);

  /** The least and the greatest of @p n rows, plus the row @p base. Both are
   * NaN unless all are finite. */
  void
  enclose_rows(const std::size_t n,
               const double     *rows,
               const double     *base,
               double           *lowest,
               double           *highest);
} // namespace DDG::internal::tabled

#endif
