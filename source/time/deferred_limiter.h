#ifndef ddg_time_deferred_limiter_h
#define ddg_time_deferred_limiter_h

#include "stepper.h"

namespace DDG::internal
{
  /**
   * Keeps the limiter from feeding back into a run while a boundary layer is
   * thinner than a cell, as it is just after a quench.
   *
   * The polynomial of such a layer overshoots, and is yet right in its moments,
   * which decide how much crosses the boundary. Limiting it flattens the layer,
   * and the next step makes up for that with mass through the boundary. Step
   * after step, that adds up to an error of several percent.
   *
   * So for as long as a step's result lies far outside the bounds, the run goes
   * on from that *unlimited* state. Whoever looks at the solution gets a copy
   * that is repaired and limited. It has the same mass, and so the budget
   * holds.
   *
   * That is done only where the unlimited scheme can be trusted: diffusion
   * dominates and nowhere vanishes, and no reaction makes an overshoot grow.
   */
  class DeferredLimiter
  {
  public:
    /** Both must outlive it. */
    DeferredLimiter(Operator &op, const StepPlanner &planner)
      : op(op)
      , planner(planner)
    {
    }

    /** Whether the problem allows it, under the present plan. */
    bool
    may_act();

    /** For Step::keeps_unlimited. That costs an explicit step a little, so it
     * is asked of one only now and then. */
    bool
    wants_unlimited(const bool is_long);

    /** Whether the run should go on from the @p attempt's unlimited state. */
    bool
    prefers_unlimited(const Attempt &attempt);

    /** After a step was accepted, or the solution replaced. */
    void
    note_step(const bool is_unlimited);

    /** Whether to make sure, after the next step, that the bounds still hold.
     */
    bool
    is_check_due() const;

    /** A state within the bounds, for the run's @p solution at a @p time. */
    State
    within_bounds(const State &solution, const double time) const;

    /** At the end of a call: note the @p solution, and the state that is
     * @p shown to the caller. */
    void
    set_aside(const State &solution, const State &shown);

    /** At the start of the next: replace the caller's @p solution by the one
     * that was set aside, unless the caller has changed it. Returns whether it
     * has done so. */
    bool
    take_up(State &solution);

    void
    transfer(SavedState &state);

    /** Whether the run's solution is unlimited. */
    bool is_active = false;

    /** The states that set_aside() was given. They are empty unless the limiter
     * was being deferred. */
    State unlimited, shown;

    /** Whether there is a `shown` state, and these @p values equal it up to
     * round-off. */
    bool
    are_as_shown(const State &values) const;

  private:
    Operator          &op;
    const StepPlanner &planner;

    /** The steps since the data last switched, and when they do so next. */
    std::uint64_t n_steps    = 0;
    double        period_end = -infinity;

    /** The ranges and the times for which the diffusion was last looked at. */
    std::vector<double> examined;
    bool                is_degenerate = true;
  };
} // namespace DDG::internal

#endif
