#include "kernel.templates.h"

namespace DDG::internal::fused
{
  namespace
  {
    // The compiler maps two lanes onto whatever the target has.
    struct Plain
    {
      using Vector = double __attribute__((vector_size(16)));

      static Vector
      min(const Vector a, const Vector b)
      {
        return a < b ? a : b;
      }

      static Vector
      max(const Vector a, const Vector b)
      {
        return a > b ? a : b;
      }

      static Vector
      sqrt(const Vector a)
      {
        return Vector{std::sqrt(a[0]), std::sqrt(a[1])};
      }

      static bool
      any_less(const Vector a, const Vector b)
      {
        return a[0] < b[0] || a[1] < b[1];
      }

      static Vector
      firsts(const Vector a, const Vector b)
      {
        return Vector{a[0], b[0]};
      }

      static Vector
      seconds(const Vector a, const Vector b)
      {
        return Vector{a[1], b[1]};
      }

      static Vector
      every_other_pair(const double *values, const std::uint32_t *places)
      {
        return Vector{values[places[0]], values[places[0] + 1]};
      }
    };
  } // namespace

  const Kernels plain_kernel = make_kernels<Plain>();
} // namespace DDG::internal::fused
