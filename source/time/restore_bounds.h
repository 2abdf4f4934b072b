#ifndef ddg_time_restore_bounds_h
#define ddg_time_restore_bounds_h

#include "stepper.h"

namespace DDG::internal
{
  /**
   * Bring the @p attempt's result within the bounds at that @p time.
   *
   * Mass that finds no room has come in by the budget's open entries, and is
   * taken off those. A reaction must give it back in all its unknowns, or its
   * invariants would break. So in a system it is taken off along the change of
   * all rates with that one unknown.
   */
  void
  restore_bounds(Operator            &op,
                 const double         time,
                 Attempt             &attempt,
                 const SlopeSettings &slopes = {});

  /**
   * A repair would hide a bound that does not hold. So this tries explicit
   * steps, well within their @p limit and no longer than @p most, from the @p
   * attempt's result, at the end of the @p step, and throws if a mean strays in
   * proportion to their length.
   */
  void
  check_bounds_hold(Operator      &op,
                    const Step    &step,
                    const Attempt &attempt,
                    const double   limit,
                    const double   most);

  inline constexpr const char *false_bounds_advice =
    "the bounds do not hold for this problem, or F' or s' is unbounded.\nA "
    "source, a boundary flux, or a flow that converges or meets a wall can "
    "each break a bound.";
} // namespace DDG::internal

#endif
