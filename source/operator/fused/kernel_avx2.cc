#include <immintrin.h>

#include "kernel.templates.h"

namespace DDG::internal::fused
{
  namespace
  {
    struct Avx2
    {
      using Vector = double __attribute__((vector_size(32)));

      static Vector
      min(const Vector a, const Vector b)
      {
        return _mm256_min_pd(a, b);
      }

      static Vector
      max(const Vector a, const Vector b)
      {
        return _mm256_max_pd(a, b);
      }

      static Vector
      sqrt(const Vector a)
      {
        return _mm256_sqrt_pd(a);
      }

      static bool
      any_less(const Vector a, const Vector b)
      {
        return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ)) != 0;
      }

      static Vector
      firsts(const Vector a, const Vector b)
      {
        return _mm256_unpacklo_pd(a, b);
      }

      static Vector
      seconds(const Vector a, const Vector b)
      {
        return _mm256_unpackhi_pd(a, b);
      }

      static Vector
      every_other_pair(const double *values, const std::uint32_t *places)
      {
        return _mm256_loadu2_m128d(values + places[2], values + places[0]);
      }
    };
  } // namespace

  const Kernels avx2_kernel = make_kernels<Avx2>();
} // namespace DDG::internal::fused
