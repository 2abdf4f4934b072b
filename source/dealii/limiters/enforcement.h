#ifndef ddg_dealii_limiters_enforcement_h
#define ddg_dealii_limiters_enforcement_h

#include <ddg/scheme/interval.h>
#include <ddg/scheme/scaling.h>
#include <ddg/scheme/scheme.h>

namespace DDG::internal
{
  /**
   * How to limit polynomials of a @p degree outside a Stage. The round-off is
   * that of their @p values within the @p bounds, so that a wild value cannot
   * widen the tolerance.
   */
  inline Enforcement
  enforcement_for(const Interval     &values,
                  const Interval     &bounds,
                  const LimiterMethod method,
                  const unsigned int  degree)
  {
    return {bounds.lower,
            bounds.upper,
            round_off(confine(values, bounds)),
            true,
            method == LimiterMethod::gentle,
            degree};
  }
} // namespace DDG::internal

#endif
