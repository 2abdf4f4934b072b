#include "array_reductions.h"

#include "base/simd_clones.h"

namespace DDG::internal
{
  namespace
  {
    DDG_SIMD_CLONES long
    count_outside(const double      lower,
                  const double      upper,
                  const std::size_t n,
                  const double     *values)
    {
      long count = 0;
#pragma omp simd reduction(+ : count)
      for (std::size_t i = 0; i < n; ++i)
        count += (values[i] < lower ? 1 : 0) + (values[i] > upper ? 1 : 0);
      return count;
    }

    DDG_SIMD_CLONES double
    sum_products(const std::size_t n, const double *a, const double *b)
    {
      double sum = 0.;
#pragma omp simd reduction(+ : sum)
      for (std::size_t i = 0; i < n; ++i)
        sum += a[i] * b[i];
      return sum;
    }
  } // namespace

  bool
  any_outside(const Interval range, const std::size_t n, const double *values)
  {
    return (range.lower > -infinity || range.upper < infinity) &&
           count_outside(range.lower, range.upper, n, values) > 0;
  }

  double
  dot_product(const std::size_t n, const double *a, const double *b)
  {
    return sum_products(n, a, b);
  }
} // namespace DDG::internal
