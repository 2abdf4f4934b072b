#ifndef ddg_time_content_stepper_h
#define ddg_time_content_stepper_h

#include "long_stepper.h"
#include "newton_system.h"

namespace DDG::internal
{
  /**
   * The implicit steps of a nonlinear content: Alexander's L-stable method of
   * two stages and order two, with Newton's method in the NewtonVariable.
   *
   * A point that melts or saturates has a kink in time, so a higher order would
   * gain nothing. And the method has no explicit stage: where the content is
   * nearly flat, the limiter's small change of it is a large change of u, and
   * that u's rate is no guide.
   */
  class ContentStepper : public LongStepper
  {
  private:
    StepOutcome
    take_free_step(Discretization &space, const StepRequest &request) override;

    /** Solve $E(z) - \tau L(z) = b$. Its last evaluation is at the result. */
    bool
    solve_stage(const double      share,
                const CellVector &b,
                CellVector       &z,
                SolverWork       &work);

    /** As in Levenberg and Marquardt's method, it vanishes with the residual.
     */
    double
    damping_for(const CellVector &residual) const;

    std::optional<NewtonSystem> system;

    /** z at the start and at the end of the last step that was tried. */
    CellVector first_z, last_z;
    double     first_time = NAN, last_time = NAN;

    /** Those of the present step. */
    double tau = 0., tolerance = 0.;
  };
} // namespace DDG::internal

#endif
