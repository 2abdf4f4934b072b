#ifndef ddg_base_flush_denormals_h
#define ddg_base_flush_denormals_h

#ifdef __SSE2__
#  include <xmmintrin.h>
#endif

namespace DDG::internal
{
  /**
   * Treats denormal numbers as zero while it lives. The foot of a front is full
   * of them, and many processors take a hundred cycles over each.
   */
  class FlushDenormals
  {
#ifdef __SSE2__
  public:
    FlushDenormals()
    {
      _mm_setcsr(_mm_getcsr() | flags);
    }

    FlushDenormals(const FlushDenormals &) = delete;

    ~FlushDenormals()
    {
      _mm_setcsr((_mm_getcsr() & ~flags) | users_flags);
    }

  private:
    // Flush-to-zero and denormals-are-zero.
    static constexpr unsigned int flags = 0x8040;

    const unsigned int users_flags = _mm_getcsr() & flags;
#endif
  };
} // namespace DDG::internal

#endif
