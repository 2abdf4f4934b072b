#ifndef ddg_base_array_operations_h
#define ddg_base_array_operations_h

#include <ddg/scheme/interval.h>

#include <cstddef>

// Loops over arrays, with the widest SIMD that the processor has.
namespace DDG::internal
{
  /** Whether any of @p n values lies outside the @p range. NaN does not. */
  bool
  any_outside(const Interval range, const std::size_t n, const double *values);

  /** The index of the first value that is not finite, or else @p n. */
  std::size_t
  first_not_finite(const std::size_t n, const double *values);

  /** The least and the greatest, without those that are NaN. */
  Interval
  extent_of(const std::size_t n, const double *values);

  /** The last bits of these sums depend on the processor. */
  double
  dot_product(const std::size_t n, const double *a, const double *b);

  double
  dot_product(const std::size_t n,
              const double     *weights,
              const double     *a,
              const double     *b);

  /** A constant, plus multiples of @p m arrays that lie one after the other.
   * There must be one at least. */
  void
  combine_arrays(const std::size_t  n,
                 const double       constant,
                 const unsigned int m,
                 const double      *factors,
                 const double      *arrays,
                 double            *sums);

  /** Replace each of the @p values by its distance from the @p other. */
  void
  take_distances(const std::size_t n, const double *other, double *values);

  /** Add the products of @p a and @p b to the @p sums, entry by entry. */
  void
  add_products(const std::size_t n,
               const double     *a,
               const double     *b,
               double           *sums);

  /** Add @p factor times the @p values to the @p sums. */
  void
  add_multiple(const std::size_t n,
               const double      factor,
               const double     *values,
               double           *sums);
} // namespace DDG::internal

#endif
