#ifndef ddg_formula_quiet_arithmetic_h
#define ddg_formula_quiet_arithmetic_h

#ifdef __SSE2__
#  include <xmmintrin.h>
#else
#  include <cfenv>
#endif

namespace DDG::internal
{
  /**
   * While it lives, floating-point exceptions neither trap nor leave a flag.
   * Intervals divide by zero and compare with NaN by design, and a user's
   * program may trap on both.
   */
  class QuietArithmetic
  {
  public:
    QuietArithmetic(const QuietArithmetic &) = delete;

#ifdef __SSE2__
    // The standard's way takes as long as reading a short formula.
    QuietArithmetic()
    {
      _mm_setcsr(users_state | _MM_MASK_MASK);
    }

    ~QuietArithmetic()
    {
      _mm_setcsr(users_state);
    }

  private:
    const unsigned int users_state = _mm_getcsr();
#else
    QuietArithmetic()
    {
      std::feholdexcept(&users_state);
    }

    ~QuietArithmetic()
    {
      std::fesetenv(&users_state);
    }

  private:
    std::fenv_t users_state;
#endif
  };
} // namespace DDG::internal

#endif
