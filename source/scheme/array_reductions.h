#ifndef ddg_scheme_array_reductions_h
#define ddg_scheme_array_reductions_h

#include <ddg/scheme/interval.h>

#include <cstddef>

namespace DDG::internal
{
  /** Whether any of @p n values lies outside the @p range. NaN does not. */
  bool
  any_outside(const Interval range, const std::size_t n, const double *values);

  /** The order of the sum depends on the processor. */
  double
  dot_product(const std::size_t n, const double *a, const double *b);
} // namespace DDG::internal

#endif
