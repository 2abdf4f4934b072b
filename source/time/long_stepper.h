#ifndef ddg_time_long_stepper_h
#define ddg_time_long_stepper_h

#include "stepper.h"

namespace DDG::internal
{
  /**
   * A method whose steps are stable but far too long to keep the bounds. It
   * takes a step without any limiter, in which the equation is continued
   * linearly beyond the bounds. Then the means are repaired, and the result is
   * limited once.
   */
  class LongStepper : public Stepper
  {
  public:
    Reach
    reach() const override
    {
      return {infinity, infinity};
    }

    StepOutcome
    try_step(Discretization &space, const StepRequest &request) override;

  protected:
    /** Everything of the outcome but its report and its repair. */
    virtual StepOutcome
    take_free_step(Discretization &space, const StepRequest &request) = 0;
  };

  /**
   * A loose solve, or rounding over many stages, leaves the mass of @p u and
   * what a step from @p start has @p added slightly apart. This is one Newton
   * step for that difference alone. The budget's entries take a share, given
   * what each @p loses in the step when u rises by one. The cells that have
   * changed take the rest.
   */
  void
  close_budget(const CellGraph  &graph,
               const CellVector &start,
               const MassRates  &losses,
               CellVector       &u,
               MassRates        &added);

  /** Bring the solution in an @p outcome's slot within the bounds at the @p
   * request's end. Mass that finds no room there is taken off the budget's open
   * entries. */
  void
  restore_bounds(Discretization    &space,
                 const StepRequest &request,
                 StepOutcome       &outcome);
} // namespace DDG::internal

#endif
