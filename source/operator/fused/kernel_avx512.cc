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

      static Vector
      firsts(const Vector a, const Vector b)
      {
        return _mm512_unpacklo_pd(a, b);
      }

      static Vector
      seconds(const Vector a, const Vector b)
      {
        return _mm512_unpackhi_pd(a, b);
      }

      static Vector
      every_other_pair(const double *values, const std::uint32_t *places)
      {
        const auto pair = [&](const unsigned int lane) {
          return _mm_load_pd(values + places[lane]);
        };
        __m512d pairs = _mm512_broadcast_f64x2(pair(0));
        pairs         = _mm512_mask_broadcast_f64x2(pairs, 0x0c, pair(2));
        pairs         = _mm512_mask_broadcast_f64x2(pairs, 0x30, pair(4));
        return _mm512_mask_broadcast_f64x2(pairs, 0xc0, pair(6));
      }
    };
  } // namespace

  const Kernels avx512_kernel = make_kernels<Avx512>();
} // namespace DDG::internal::fused
