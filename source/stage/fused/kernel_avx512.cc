// GCC 12 warns about the deliberately undefined operand of its own intrinsics.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#ifndef __clang__
#  pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop

#include "kernel.templates.h"

namespace DDG::internal::fused
{
  namespace
  {
    struct Avx512
    {
      using Vector = double __attribute__((vector_size(64)));

      static Vector
      min(const Vector a, const Vector b)
      {
        return _mm512_min_pd(a, b);
      }

      static Vector
      max(const Vector a, const Vector b)
      {
        return _mm512_max_pd(a, b);
      }

      static Vector
      sqrt(const Vector a)
      {
        return _mm512_sqrt_pd(a);
      }

      static bool
      any_less(const Vector a, const Vector b)
      {
        return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ) != 0;
      }

      template <typename Address>
      static void
      load_pairs(const Address &address, Vector &first, Vector &second)
      {
        const auto every_other = [&](const unsigned int lane) {
          return _mm512_insertf64x4(
            _mm512_castpd256_pd512(
              _mm256_loadu2_m128d(address(lane + 2), address(lane))),
            _mm256_loadu2_m128d(address(lane + 6), address(lane + 4)),
            1);
        };
        const __m512d even = every_other(0), odd = every_other(1);
        first  = _mm512_unpacklo_pd(even, odd);
        second = _mm512_unpackhi_pd(even, odd);
      }

      template <typename Address>
      static void
      store_pairs(const Address &address,
                  const Vector   first,
                  const Vector   second)
      {
        const auto every_other = [&](const unsigned int lane,
                                     const __m512d      pairs) {
          _mm256_storeu2_m128d(
            address(lane + 2), address(lane), _mm512_castpd512_pd256(pairs));
          _mm256_storeu2_m128d(address(lane + 6),
                               address(lane + 4),
                               _mm512_extractf64x4_pd(pairs, 1));
        };
        every_other(0, _mm512_unpacklo_pd(first, second));
        every_other(1, _mm512_unpackhi_pd(first, second));
      }
    };
  } // namespace

  const Kernel avx512_kernel = make_kernel<Avx512>();
} // namespace DDG::internal::fused
