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

    const SSPScheme scheme;

  private:
    const double reach_for_convection;
  };
} // namespace DDG::internal

#endif
