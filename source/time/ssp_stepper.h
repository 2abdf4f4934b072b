#ifndef ddg_time_ssp_stepper_h
#define ddg_time_ssp_stepper_h

#include "stepper.h"

namespace DDG::internal
{
  /**
   * A strong-stability-preserving Runge-Kutta method. Each stage is a convex
   * combination of the old solution and an Euler step from the stage before. So
   * if an Euler step keeps the means within the bounds, and each stage is
   * limited, the whole step does. It stops at the first stage that fails.
   *
   * An inner stage is only of first order, and rightly overshoots a smooth
   * crest. Limiting it costs accuracy. So where that is allowed, a step is
   * first tried with free inner stages. If a mean then lies outside the bounds,
   * the step is redone with every stage limited, and so are a growing number of
   * the next.
   */
  class SSPStepper : public Stepper
  {
  public:
    SSPStepper(SSPScheme scheme, const double reach_for_convection)
      : scheme(std::move(scheme))
      , reach_for_convection(reach_for_convection)
    {
    }

    Reach
    reach() const override
    {
      return {scheme.reach, reach_for_convection};
    }

    StepOutcome
    try_step(Discretization &space, const StepRequest &request) override;

    void
    transfer(SavedState &state) override;

    const SSPScheme scheme;

  private:
    StepOutcome
    run_stages(Discretization    &space,
               const StepRequest &request,
               const bool         are_free) const;

    /** How many steps still limit every stage, and how many did so last time.
     */
    unsigned int n_waiting = 0, last_wait = 0;
    const double reach_for_convection;
  };
} // namespace DDG::internal

#endif
