#ifndef ddg_time_steady_search_h
#define ddg_time_steady_search_h

#include <ddg/time/time_integrator.h>

#include "steady_solver.h"
#include "step_control.h"

namespace DDG::internal
{
  /** Throws if no steady state can be searched for. */
  template <int dim>
  void
  check_can_settle(const StageParts<dim> &parts)
  {
    AssertThrow(!depends_on_time(parts.problem, *parts.table),
                ExcInvalidInput("A steady state needs coefficients and "
                                "boundary data that do not depend on time."));
    AssertThrow(!parts.engine->drives_velocity(),
                ExcInvalidInput("Steady states of the vorticity model cannot "
                                "be searched for. Give an end time."));
  }

  /**
   * Finds the steady state that a run tends to.
   *
   * If F and A do not depend on u and no source grows with it, there is only
   * one, and Newton's method starts at once. Otherwise the run goes on, four
   * times as far in each round, and Newton's result is taken only when it lies
   * about as near as the last round has moved. Under a nonlinear content the
   * run goes on until nothing changes.
   */
  template <int dim>
  class SteadySearch
  {
  public:
    /** What the search needs of a TimeIntegrator. */
    struct Run
    {
      /** Returns false if the caller has asked to stop. */
      std::function<bool(double end)> step_until;

      /** Count an outcome's work. */
      std::function<void(const StepOutcome &)> count;
      const unsigned int                      &slot;
      const TimeStatistics                    &statistics;
    };

    SteadySearch(StageParts<dim>        &parts,
                 const StepControl<dim> &control,
                 Run                     run)
      : parts(parts)
      , control(control)
      , run(std::move(run))
      , solver(parts)
    {
    }

    /** The steady state within its bounds, if the search was not stopped.
     * Throws if there is none. */
    std::optional<StepOutcome>
    find(SteadyState &result);

  private:
    StepRequest
    request_now() const;

    /** Newton's result, if it lies within @p reach of the present solution. */
    std::optional<StepOutcome>
    try_newton(const double explicit_step,
               const double reach,
               SteadyState &result);

    double
    distance(const unsigned int slot, CellVector from);

    StageParts<dim>        &parts;
    const StepControl<dim> &control;
    const Run               run;
    SteadySolver            solver;
  };
} // namespace DDG::internal

#endif
