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

      template <typename Address>
      static void
      load_pairs(const Address &address, Vector &first, Vector &second)
      {
        first  = Vector{address(0)[0], address(1)[0]};
        second = Vector{address(0)[1], address(1)[1]};
      }

      template <typename Address>
      static void
      store_pairs(const Address &address,
                  const Vector   first,
                  const Vector   second)
      {
        for (unsigned int lane = 0; lane < 2; ++lane)
          {
            address(lane)[0] = first[lane];
            address(lane)[1] = second[lane];
          }
      }
    };
  } // namespace

  const Kernel plain_kernel = make_kernel<Plain>();
} // namespace DDG::internal::fused
