#ifndef ddg_time_exponential_stepper_h
#define ddg_time_exponential_stepper_h

#include "krylov_space.h"
#include "long_stepper.h"

namespace DDG::internal
{
  /**
   * The implicit method for linear diffusion with data that are constant in
   * time. Such a problem is solved by the exponential of its matrix, so the
   * error does not limit a step.
   *
   * One factorisation and one KrylovSpace serve up to the request's horizon.
   * The steps on the way only look at that solution, for the sake of whoever
   * follows the run. Each is repaired and limited, but the next does not build
   * on it, so errors do not add up. If anything else has changed the solution
   * since the last step, a new space starts from there.
   */
  class ExponentialStepper : public LongStepper
  {
  public:
    StepOutcome
    try_step(Discretization &space, const StepRequest &request) override;

  private:
    StepOutcome
    take_free_step(Discretization &space, const StepRequest &request) override;

    /** From the solution @p u. Returns false if there are no factors. */
    bool
    start_anew(const CellVector &u, const StepRequest &request);

    std::optional<NewtonSystem> system;
    std::optional<KrylovSpace>  krylov;

    /** The solution at the space's start, and after the last step. */
    CellVector origin, last;
    double     origin_time = 0., last_time = 0., horizon = 0.;

    /** Since the space's start. */
    MassRates added;
  };
} // namespace DDG::internal

#endif
