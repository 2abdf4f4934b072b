#include "array_operations.h"

#include <ddg/scheme/number.h>

#include <algorithm>
#include <array>

#include "simd_clones.h"

namespace DDG::internal
{
  namespace
  {
    /** Several partial sums hide the latency of an addition. */
    template <typename Term>
    double
    sum_over(const std::size_t n, const Term &term)
    {
      constexpr std::size_t width       = 16;
      double                sums[width] = {};

      std::size_t first = 0;
      for (; first + width <= n; first += width)
        {
#pragma omp simd
          for (std::size_t k = 0; k < width; ++k)
            sums[k] += term(first + k);
        }

#pragma GCC unroll 4
      for (std::size_t half = width / 2; half > 0; half /= 2)
        for (std::size_t k = 0; k < half; ++k)
          sums[k] += sums[k + half];
      for (; first < n; ++first)
        sums[0] += term(first);
      return sums[0];
    }

    DDG_SIMD_CLONES long
    count_outside(const double      lower,
                  const double      upper,
                  const std::size_t n,
                  const double     *values)
    {
      long count = 0;
#pragma omp simd reduction(+ : count)
      for (std::size_t i = 0; i < n; ++i)
        count += long(values[i] < lower) | long(values[i] > upper);
      return count;
    }

    DDG_SIMD_CLONES double
    sum_products(const std::size_t n, const double *a, const double *b)
    {
      return sum_over(n, [=](const std::size_t i) { return a[i] * b[i]; });
    }

    DDG_SIMD_CLONES double
    sum_weighted_products(const std::size_t n,
                          const double     *weights,
                          const double     *a,
                          const double     *b)
    {
      return sum_over(
        n, [=](const std::size_t i) { return weights[i] * a[i] * b[i]; });
    }

    DDG_SIMD_CLONES void
    add_scaled(const std::size_t n,
               const double      factor,
               const double     *values,
               double           *sums)
    {
#pragma omp      simd
      for (std::size_t i = 0; i < n; ++i)
        sums[i] += factor * values[i];
    }

    /** How many arrays combine_arrays() takes in one pass. */
    constexpr unsigned int arrays_in_one_pass = 9;

    /**
     * The sums of combine_arrays() for @p m arrays. The recursion makes m a
     * constant, so that each sum stays in a register.
     */
    template <unsigned int most>
    void
    sum_some(const std::size_t  n,
             const double       constant,
             const unsigned int m,
             const double      *factors,
             const double      *arrays,
             double            *sums)
    {
      if constexpr (most > 1)
        if (m < most)
          return sum_some<most - 1>(n, constant, m, factors, arrays, sums);

      std::array<double, most> own;
      std::copy_n(factors, most, own.begin());
#pragma omp simd
      for (std::size_t i = 0; i < n; ++i)
        {
          double sum = constant;
#pragma GCC unroll 9
          for (unsigned int j = 0; j < most; ++j)
            sum += own[j] * arrays[j * n + i];
          sums[i] = sum;
        }
    }

    DDG_SIMD_CLONES void
    sum_scaled(const std::size_t  n,
               const double       constant,
               const unsigned int m,
               const double      *factors,
               const double      *arrays,
               double            *sums)
    {
      sum_some<arrays_in_one_pass>(n, constant, m, factors, arrays, sums);
    }

    DDG_SIMD_CLONES void
    subtract_absolutely(const std::size_t n,
                        const double     *other,
                        double           *values)
    {
#pragma omp simd
      for (std::size_t i = 0; i < n; ++i)
        values[i] = std::abs(values[i] - other[i]);
    }

    DDG_SIMD_CLONES void
    multiply_and_add(const std::size_t n,
                     const double     *a,
                     const double     *b,
                     double           *sums)
    {
#pragma omp simd
      for (std::size_t i = 0; i < n; ++i)
        sums[i] += a[i] * b[i];
    }

    DDG_SIMD_CLONES Interval
    hull_of(const std::size_t n, const double *values)
    {
      constexpr std::size_t width = 8;
      double                lowest[width], highest[width];
      std::fill_n(lowest, width, infinity);
      std::fill_n(highest, width, -infinity);

      std::size_t first = 0;
      for (; first + width <= n; first += width)
#pragma omp simd
        for (std::size_t k = 0; k < width; ++k)
          {
            lowest[k]  = smaller(values[first + k], lowest[k]);
            highest[k] = larger(values[first + k], highest[k]);
          }

      Interval range = {*std::min_element(lowest, lowest + width),
                        *std::max_element(highest, highest + width)};
      for (; first < n; ++first)
        range = {smaller(values[first], range.lower),
                 larger(values[first], range.upper)};
      return range;
    }

    DDG_SIMD_CLONES long
    count_not_finite(const std::size_t n, const double *values)
    {
      long count = 0;
#pragma omp simd reduction(+ : count)
      for (std::size_t i = 0; i < n; ++i)
        count +=
          long(std::abs(values[i]) == infinity) | long(values[i] != values[i]);
      return count;
    }
  } // namespace

  bool
  any_outside(const Interval range, const std::size_t n, const double *values)
  {
    return (range.lower > -infinity || range.upper < infinity) &&
           count_outside(range.lower, range.upper, n, values) > 0;
  }

  std::size_t
  first_not_finite(const std::size_t n, const double *values)
  {
    // Counting has no early exit, so unlike the search it uses SIMD.
    if (count_not_finite(n, values) == 0)
      return n;
    return std::find_if(values,
                        values + n,
                        [](const double x) { return !std::isfinite(x); }) -
           values;
  }

  Interval
  extent_of(const std::size_t n, const double *values)
  {
    return hull_of(n, values);
  }

  double
  dot_product(const std::size_t n, const double *a, const double *b)
  {
    return sum_products(n, a, b);
  }

  double
  dot_product(const std::size_t n,
              const double     *weights,
              const double     *a,
              const double     *b)
  {
    return sum_weighted_products(n, weights, a, b);
  }

  void
  combine_arrays(const std::size_t  n,
                 const double       constant,
                 const unsigned int m,
                 const double      *factors,
                 const double      *arrays,
                 double            *sums)
  {
    sum_scaled(
      n, constant, std::min(m, arrays_in_one_pass), factors, arrays, sums);
    for (unsigned int k = arrays_in_one_pass; k < m; ++k)
      add_scaled(n, factors[k], arrays + k * n, sums);
  }

  void
  take_distances(const std::size_t n, const double *other, double *values)
  {
    subtract_absolutely(n, other, values);
  }

  void
  add_products(const std::size_t n,
               const double     *a,
               const double     *b,
               double           *sums)
  {
    multiply_and_add(n, a, b, sums);
  }

  void
  add_multiple(const std::size_t n,
               const double      factor,
               const double     *values,
               double           *sums)
  {
    add_scaled(n, factor, values, sums);
  }
} // namespace DDG::internal
