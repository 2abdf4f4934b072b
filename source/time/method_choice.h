#ifndef ddg_time_method_choice_h
#define ddg_time_method_choice_h

#include "base/saved_state.h"
#include "solvers/linear_solver.h"
#include "stepper.h"

namespace DDG::internal
{
  /**
   * Chooses the method that covers the most time for its work. Work is counted,
   * never timed, in units of one fused stage of the heat equation. So a run
   * repeats on any machine.
   *
   * An implicit step has a high price of entry. It is paid only once the run
   * has spent as much already, and stands to save more. A long method that is
   * given up waits before it is tried again, and longer each time. Exponential
   * steps need not wait, since their whole cost is known beforehand.
   */
  class MethodChoice
  {
  public:
    /** The step that each method could take now. */
    struct Steps
    {
      double of_explicit, chebyshev, implicit;

      /** For the Chebyshev step. */
      double spectral_radius;

      /** For how long things will probably stay so. */
      double horizon;

      /** If an implicit step would be an exponential one: for how long one
       * KrylovSpace would serve. Otherwise zero. */
      double exponential_span;
    };

    MethodChoice(const CellGraph &graph,
                 const double     stage_cost,
                 const bool       is_linear);

    /** Count an attempt, whether it was accepted or not. */
    void
    count(const TimeMethod   method,
          const StepOutcome &outcome,
          const bool         is_accepted);

    /** May change the @p present method. Returns a sentence that says why, the
     * first time that a long one is chosen. */
    std::optional<std::string>
    choose(const Steps &steps, TimeMethod &present);

    /** Whether new factors pay, for a step that is @p growth times as long as
     * the present one, of which so many are to come. */
    bool
    are_factors_worthwhile(const double growth, const double n_steps) const;

    void
    transfer(SavedState &state);

  private:
    struct Trial
    {
      /** It is not tried again before `work` has reached `ready`. */
      double ready = 0., wait = 0.;
      bool   was_chosen = false;
    };

    double
    chebyshev_rate(const double step, const double spectral_radius) const;

    Trial &
    trial_of(const TimeMethod method)
    {
      return trials[method == TimeMethod::implicit ? 1 : 0];
    }

    const SolverCosts costs;
    const double      stage_cost, jacobian_cost, factorization_cost,
      expected_implicit_cost;

    /** In all, since the last factorisation, and since the last accepted step.
     */
    double work = 0., work_on_factors = 0., work_on_step = 0.;

    /** Of an accepted implicit step, as a running average. */
    double               implicit_cost;
    unsigned int         n_steps_of_present = 0;
    std::array<Trial, 2> trials             = {};
  };
} // namespace DDG::internal

#endif
