#ifndef ddg_time_bounds_check_h
#define ddg_time_bounds_check_h

#include "stepper.h"

namespace DDG::internal
{
  /**
   * A repair would hide a bound that does not hold. So this tries explicit
   * steps from the solution in the @p request's slot at its end, and throws if
   * a mean strays in proportion to their length. Returns the stages that it
   * took.
   */
  unsigned int
  check_bounds_hold(Discretization    &space,
                    const StepRequest &request,
                    const double       euler_step);

  inline constexpr const char *false_bounds_advice =
    "the bounds do not hold for this problem, or F' or s' is unbounded.\nA "
    "source, a boundary flux, or a flow that converges or meets a wall can "
    "each break a bound.";
} // namespace DDG::internal

#endif
