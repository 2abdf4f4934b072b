#ifndef ddg_time_controller_h
#define ddg_time_controller_h

#include "deferred_limiter.h"
#include "explicit_error.h"
#include "method_choice.h"
#include "operator/warnings.h"
#include "progress_watch.h"
#include "shock_watch.h"
#include "steady_unknowns.h"
#include "time_ledger.h"

namespace DDG::internal
{
  /**
   * Advances a solution: chooses each step, has a Stepper try it, and accepts
   * the result or tries again. It knows no method by name.
   *
   * An explicit step is as long as the StepPlanner allows, and is accepted if
   * its means stay within the bounds. A long step is as long as the
   * ErrorControl allows, and is accepted if its error and its repair are small
   * in each cell.
   *
   * A run starts with three explicit steps, and starts anew after each jump in
   * the data. That shows how fast the solution varies. From then on the
   * MethodChoice decides after each long step, and now and then while the run
   * stays explicit.
   */
  class Controller
  {
  public:
    /** All arguments must outlive it. @p on_new_plan may throw, to refuse the
     * data for the plan's values. */
    Controller(Operator             &op,
               const TimeSettings   &settings,
               TimeLedger           &ledger,
               Warnings             &warnings,
               std::function<void()> on_new_plan);

    /** Bring the plan and the method up to date, and return the length of the
     * next step towards the @p end. */
    double
    choose_step(const double end);

    /** Go on to the @p end, for as long as @p goes_on says so after each step.
     * Returns whether it always has. */
    bool
    step_until(const double end, const std::function<bool()> &goes_on);

    /** The run at one time of the last step. */
    struct Moment
    {
      /** Within the bounds. */
      State solution;

      /** The same before the repair and the limiter, as far as that is known.
       * It has the better fluxes through a boundary. */
      State unlimited;

      /** What the rest of the step adds to the budget. */
      Budgets to_come = {};
    };

    /** From within `goes_on`. It leaves the run as it is. */
    Moment
    moment_at(const double time);

    /** What the budget gains in unit time at a @p time of the last step, if the
     * equation at the interpolated state is not to be trusted for that. */
    std::optional<Budgets>
    slope_of_budget(const double time);

    /** The same at the present time, if end_step_at() has cut the last step. */
    std::optional<Budgets> slope_at_cut;

    /** From within `goes_on`: times from the last step's start to its end, so
     * near that the solution is about a parabola from one to the next. */
    std::vector<double>
    times_of_last_step() const;

    /** Whether that step was a long one. */
    bool
    was_long() const
    {
      return last_stepper->is_long();
    }

    /** From within `goes_on`: take back what the last step has done after a @p
     * time. */
    void
    end_step_at(const double time);

    /** Make the plan hold for those @p values too, and have the Operator cover
     * them. */
    void
    plan_for(const Ranges &values, const double end);

    /** The Linearization that long steps use. It is made when it is first
     * needed. */
    Linearization &
    system()
    {
      return linearization ? *linearization : linearization.emplace(op);
    }

    /** Free the memory of system(), at a steady state. */
    void
    release_system()
    {
      choice.restart();
      linearization.reset();
    }

    void
    transfer(SavedState &state);

    Operator      &op;
    SteadyUnknowns steady{op};
    MethodChoice   choice;
    StepPlanner    planner;

    DeferredLimiter limiter{op, planner};
    ShockWatch      shocks{op};

    /** The last accepted state, and the range of its u within the bounds. The
     * state is unlimited while the `limiter` is active. */
    State  solution;
    Ranges range;

    /** See Moment::unlimited. It may be empty. */
    State unlimited;

  private:
    void
    check_is_in_last_step(const double time) const;
    bool
    is_long() const
    {
      return choice.stepper().is_long();
    }

    /** Each returns whether the step was accepted. */
    bool
    try_step(const double end);

    bool
    try_explicit_step(Step step, const double end);

    bool
    try_long_step(Step step);

    /** A method that is left forgets its last step, so for an accepted one this
     * waits until the caller has looked at it. */
    void
    choose_after_long_step(const bool is_accepted);

    /** The Stepper's attempt, with a result that is limited, or whose limiting
     * is deferred. */
    Attempt
    attempt_explicit_step(Step &step);

    /** The same @p attempt, with its unlimited state as the result. */
    static Attempt
    left_unlimited(Attempt attempt);

    void
    accept(const Step &step, Attempt attempt);

    /** Under a feedback: whether an explicit @p attempt must be redone with a
     * shorter step, which the plan then has. */
    bool
    is_inaccurate(const Step    &step,
                  const Attempt &attempt,
                  const double   time_left);

    /** After a mean has left the bounds in an explicit step. Throws if a
     * shorter one cannot help. */
    void
    shorten_explicit_steps(const Reports &report,
                           const double   length,
                           const double   time_left);

    /** After a step has failed: have the next plan look at the bounds, where a
     * sink may jump. */
    void
    expect_bounds();

    /** Whether to accept the @p attempt at a long @p step. It also sets the
     * `wanted` length of the next one. */
    bool
    judge(const Step &step, const Attempt &attempt);

    /** Whether an @p attempt has gone so far beyond its plan that it must be
     * redone. */
    bool
    has_outrun_plan(const Attempt &attempt);

    /** Now and then, see whether long steps would pay. */
    void
    look_up_from_explicit_steps();

    void
    choose_method(const MethodChoice::Among among);

    /** The `wanted` step, within its limits and fitted into the period. */
    double
    fit_long_step() const;

    /** The values that the next long step will probably reach. */
    Ranges
    expected_range() const;

    /** Whether explicit steps would be absurdly short, and can be avoided. */
    bool
    must_avoid_explicit_steps() const;

    /** No long step needs to be shorter for its error. */
    double
    least_step() const;

    /** Forget the earlier steps, and go on with explicit ones. */
    void
    restart();

    /** Restart if the caller has changed the solution or the time. */
    void
    take_over();

    /** The cell means of each unknown of the `solution`. */
    std::vector<std::vector<double>>
    cell_means() const;

    /** Show a @p state to the ErrorControl. */
    void
    look_at(const State &state, const double time);

    const TimeSettings          &settings;
    TimeLedger                  &ledger;
    TimeStatistics              &statistics;
    Warnings                    &warnings;
    const std::function<void()>  on_new_plan;
    std::optional<ExplicitError> explicit_error;

    ProgressWatch progress;

    /** For explicit steps: the one that was planned, a cap after a mean has
     * strayed, which lifts slowly, and one for the next attempt only. */
    double planned_step = 0., step_cap = infinity, retry_cap = infinity;

    /** These are made only if there may be long steps. */
    std::optional<Linearization> linearization;
    std::optional<Outlook>       outlook;

    /** The long step that the error allows, and the last step of any method. */
    double wanted = 0., last_length = 0.;

    /** After a long step has failed: a cap on the next, which lifts with each.
     */
    double ceiling = infinity;

    /** By how much the last step has widened the range at each end, what steps
     * that are redone have reached, and how many those are. */
    Ranges       widening, reached;
    unsigned int n_redone = 0;

    /** The explicit steps that needed a repair, as they may for an element
     * whose bounds are not proved. */
    std::uint64_t n_repaired_steps = 0;

    /** Whether a repair has led to expect_bounds(). */
    bool has_expected_bounds = false;

    /** The start of the last long step that was refused. */
    double refused_at = NAN;

    /** The explicit steps in a row, and at which of them to look up next. */
    std::uint64_t n_explicit = 0, next_look = 0;

    /** The time and the means with which step_until() has last returned. */
    std::optional<std::pair<double, std::vector<std::vector<double>>>> left;

    /** The last step, what it has added and who took it, while it can be
     * interpolated. */
    std::optional<Step> last_step;
    Budgets             last_added;
    Stepper            *last_stepper = nullptr;
  };
} // namespace DDG::internal

#endif
