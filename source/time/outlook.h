#ifndef ddg_time_outlook_h
#define ddg_time_outlook_h

#include "error_control.h"
#include "solvers/linearization.h"
#include "step_planner.h"

namespace DDG::internal
{
  /**
   * What each kind of work costs, in units of one fused stage of the heat
   * equation. Work is counted and never timed, so a run repeats on any machine.
   */
  struct Prices : SolverCosts
  {
    explicit Prices(Operator &op)
      : SolverCosts(costs_of_steps(op))
      , evaluation(op.character.evaluation_cost)
      , sums(sums_per_unknown * op.graph().n_unknowns * op.size())
      , jacobian((assembly > 0. ? usual_colors * op.graph().n_unknowns : 2.) *
                 (evaluation + sums))
      , long_step(long_step_per_unknown * op.graph().n_unknowns * op.size())
    {
      // An unknown that does not move costs a solver about what a few
      // evaluations do.
      constexpr double share_of_immobile = 0.1;
      double           n                 = 0.;
      for (const unsigned int c : op.unfixed)
        n += op[c].character.has_transport || op.size() == 1 ?
               1. :
               share_of_immobile;
      for (const unsigned int c : op.steady)
        settling += op[c].character.is_fixed ? 0. : solve + 2. * sums;
      for (double *cost : {&solve, &exact_solve, &factorization})
        *cost *= n;
    }

    /** The solver's costs on one rank, so that the steps do not depend on the
     * number of ranks. */
    static SolverCosts
    costs_of_steps(Operator &op)
    {
      MatrixSize size = MatrixSize::of(
        op.graph(),
        std::all_of(
          op.unfixed.begin(), op.unfixed.end(), [&](const unsigned int c) {
            return matrix_size(op, c).has_sketch;
          }));
      size.n_ranks = 1;
      return size.costs(size.best(SolverUse::steps));
    }

    /** The price of what was done between two counts. */
    double
    between(const Work &before, const Work &now) const
    {
      return double(now.evaluations - before.evaluations) * evaluation +
             double(now.for_newton - before.for_newton) * sums +
             double(now.solves - before.solves) * solve +
             double(now.factorizations - before.factorizations) * factorization;
    }

    /** Measured: the sums and norms around an evaluation in Newton's
     * method, and the budget, repair, limiter and error of a long step. */
    static constexpr double sums_per_unknown = 0.7, long_step_per_unknown = 2.5;

    /** The colours that the differences of a Jacobian need on most meshes. */
    static constexpr double usual_colors = 8.;

    double evaluation, sums, jacobian, long_step;

    /** The price of finding the steady unknowns for a new state. */
    double settling = 0.;
  };

  /** What a long method may know of a run, to judge what it could do. */
  struct Outlook
  {
    const StepPlan &
    plan() const
    {
      return planner.plan();
    }

    /** The Linearization that all methods share. It is made when it is first
     * needed. */
    Linearization &
    system() const
    {
      return linearization ? *linearization : linearization.emplace(op);
    }

    /** Whether that has a Jacobian, and factors for some step. */
    bool
    has_factors() const
    {
      return linearization && linearization->tau > 0.;
    }

    /** For how long the run will probably go on as it is. A caller who has come
     * back for several intervals is expected to go on. */
    double
    horizon() const
    {
      return std::max(end - time, time - restart_time - interval);
    }

    Operator                     &op;
    StepPlanner                  &planner;
    std::optional<Linearization> &linearization;
    ErrorControl                  errors;
    const Prices                  prices;
    const bool                    is_step_fixed, is_automatic;

    /** Without that memory, `auto` takes no method that solves, unless it
     * must. */
    const bool has_memory_for_solves =
      Linearization::fits_in_memory(op, op.unfixed);

    /** Now, and when the run last started anew. */
    double time = 0., restart_time = 0.;

    /** The end and the length of the stretch that the caller has asked for. */
    double end = -infinity, interval = infinity;

    /** Whether the method that is asked is the one in use. */
    bool is_in_use = true;
  };
} // namespace DDG::internal

#endif
