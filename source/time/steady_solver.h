#ifndef ddg_time_steady_solver_h
#define ddg_time_steady_solver_h

#include "newton_system.h"

namespace DDG::internal
{
  /**
   * Newton's method for L(u) = 0, without a repair or a limiter.
   *
   * Each iteration is an implicit Euler step that is far longer than anything
   * in the problem takes. That is Newton's step, but its matrix is regular even
   * where nothing fixes the level of u. A connected part without openings keeps
   * its mass.
   */
  class SteadySolver
  {
  public:
    explicit SteadySolver(Discretization &space);

    /** Throws if mass keeps entering or leaving a part that has no openings.
     * The @p request has the slot of a solution, its range and its time. */
    void
    check_supplies(const StepRequest &request, StepOutcome &outcome);

    /** From the solution in the request's slot. If the outcome has no failure,
     * its slot has the steady state, and its `added` are the rates there. */
    StepOutcome
    solve(const StepRequest &request, const double explicit_step);

  private:
    /** Shift each part without openings, so that the integral of @p u over it
     * is zero. */
    void
    remove_closed_masses(CellVector &u) const;

    Discretization           &space;
    NewtonSystem              system;
    const std::vector<bool>   is_open;
    const std::vector<double> volumes;
  };
} // namespace DDG::internal

#endif
