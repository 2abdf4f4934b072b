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

      template <typename Address>
      static void
      load_pairs(const Address &address, Vector &first, Vector &second)
      {
        const __m256d even = _mm256_loadu2_m128d(address(2), address(0));
        const __m256d odd  = _mm256_loadu2_m128d(address(3), address(1));
        first              = _mm256_unpacklo_pd(even, odd);
        second             = _mm256_unpackhi_pd(even, odd);
      }

      template <typename Address>
      static void
      store_pairs(const Address &address,
                  const Vector   first,
                  const Vector   second)
      {
        _mm256_storeu2_m128d(
          address(2), address(0), _mm256_unpacklo_pd(first, second));
        _mm256_storeu2_m128d(
          address(3), address(1), _mm256_unpackhi_pd(first, second));
      }
    };
  } // namespace

  const Kernel avx2_kernel = make_kernel<Avx2>();
} // namespace DDG::internal::fused
