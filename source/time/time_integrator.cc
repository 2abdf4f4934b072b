#include <ddg/operators/solution_tools.h>
#include <ddg/time/time_integrator.h>

#include <utility>

#include "analysis/coefficient_check.h"
#include "analysis/collect_doubts.h"
#include "analysis/diffusion_check.h"
#include "limiters/reporting.h"
#include "mesh/cell_values.h"

#include "bounds_check.h"
#include "long_steps.h"
#include "shock_watch.h"
#include "steady_search.h"
#include "step_control.h"
#include "step_rates.h"
#include "table_check.h"
#include "time_ledger.h"

namespace DDG
{
  using namespace DDG::internal;

  namespace
  {
    // A rejection halves the step. It grows back so slowly that a lasting cause
    // wastes under 1% of the steps.
    constexpr double recovery = 1.005;

    // Shares of the planned step at which to warn, and to give up. If nothing
    // was seen to limit the step, the plan is no guide, and the share is of the
    // run.
    constexpr double slow_share = 1. / 16., least_share = 1. / 1024.,
                     least_share_of_run = 1e-9;

    constexpr unsigned int steps_between_table_checks = 64;

    // A step stretches by this much before it leaves a sliver at the end.
    constexpr double landing_slack = 1e-6;

    /** The one named, or the one that runs beside long steps. */
    TimeMethod
    explicit_method_for(const TimeSettings &settings)
    {
      if (settings.method == TimeMethod::automatic)
        return settings.fixed_step ? TimeMethod::ssp_rk3 : TimeMethod::ssp_rk43;
      return std::isfinite(make_stepper(settings.method)->reach().diffusion) ?
               settings.method :
               TimeMethod::ssp_rk43;
    }
  } // namespace

  template <int dim>
  class TimeIntegrator<dim>::Implementation
  {
  public:
    Implementation(StageParts<dim> &parts, TimeSettings settings)
      : parts(parts)
      , settings(std::move(settings))
      , explicit_method(explicit_method_for(this->settings))
      , stepper(make_stepper(explicit_method))
      , control(parts, stepper->reach(), this->settings.maximum_step)
      , shocks(parts)
      , ledger(statistics, {parts.problem, *parts.table})
    {
      statistics.method  = this->settings.method == TimeMethod::automatic ?
                             explicit_method :
                             this->settings.method;
      const double fixed = this->settings.fixed_step.value_or(1.);
      AssertThrow(fixed > 0. && this->settings.maximum_step > 0.,
                  ExcInvalidInput("A time step must be positive."));
      long_steps = LongSteps<dim>::of(parts, control, this->settings);
      if (const double least = parts.table->shape.least_beta0;
          parts.problem.scheme().beta0 < least)
        warn_once(Topic::beta0,
                  Exception("With Beta0 below about ",
                            least,
                            " the scheme is unstable at any time step.")
                    .message());
    }

    void
    load(const SolutionVector &u, const double start, const double end)
    {
      AssertThrow(start <= end && std::isfinite(end - start),
                  ExcInvalidInput(
                    "Cannot advance from t = ", start, " to t = ", end, "."));
      is_paused       = is_paused && statistics.time == start;
      statistics.time = start;

      const Enforcement bounds =
        parts.enforcement(start, parts.range_of(u, start));
      parts.engine->load(slot, u);
      parts.present_time = start;
      if (is_paused && resume(u, bounds))
        return;

      const BoundsReport report = parts.limit(slot, bounds);
      AssertThrow(
        report.succeeded(),
        ExcInvalidInput(
          "The starting value cannot be used. ",
          describe_failure(report, start),
          parts.content ?
            " Under a nonlinear content it must come from Stage::project()." :
            ""));
      range = report.range;
      statistics.worst_bound_violation =
        std::max(statistics.worst_bound_violation, report.violation);

      if (is_empty(data_range))
        widen_data_range(u);
    }

    void
    store(SolutionVector &u)
    {
      if (u.size() == 0)
        u.reinit(make_vector(parts.problem.dof_handler()));
      parts.engine->store(slot, u);
      parts.present_time = statistics.time;
      refresh_ghosts(parts.table->comm, u);
    }

    /** Returns false if the caller has asked to stop. Throws if u grows beyond
     * the @p largest value. */
    bool
    step_until(const double end, const double largest = infinity)
    {
      if (long_steps && statistics.time < end)
        long_steps->begin(slot, statistics.time, end);
      bool must_stop = false;
      while (statistics.time < end && !must_stop)
        if (try_step(end))
          {
            AssertThrow(magnitude(range) <= largest,
                        ExcRunFailed("At t = ",
                                     statistics.time,
                                     " the solution grows without bound."));
            is_paused = statistics.time < end;
            if (statistics.steps % steps_between_table_checks == 1 ||
                !is_paused)
              watch_tables();
            if (settings.on_step)
              parts.table->comm.defer([&]() { settings.on_step(statistics); });
            must_stop = settings.stop_when && settings.stop_when(statistics);
          }
      if (long_steps)
        long_steps->end(slot, statistics.time);

      for (const std::string &doubt :
           collect_doubts(parts.problem, *parts.table))
        if (settings.on_warning)
          parts.table->comm.defer([&]() { settings.on_warning(doubt); });
      return !must_stop;
    }

    SteadyState
    settle()
    {
      check_can_settle(parts);
      plan_step(statistics.time + 1.);

      SteadyState                      result;
      const std::optional<StepOutcome> outcome =
        SteadySearch<dim>(
          parts,
          control,
          {[&](const double end) { return step_until(end, 1e100); },
           [&](const StepOutcome &tried) { ledger.add_work(tried); },
           slot,
           statistics})
          .find(result);
      if (!outcome)
        return result;
      slot = outcome->slot;
      statistics.worst_bound_violation =
        std::max(statistics.worst_bound_violation, outcome->report.violation);
      statistics.mass_repaired += outcome->repair.moved;
      statistics.method = TimeMethod::implicit;
      result.is_reached = true;
      return result;
    }

    /** Run @p work on all ranks. Even if it throws, @p u gets the last state
     * that was accepted. */
    template <typename Work>
    void
    run(SolutionVector &u, const Work &work)
    {
      try
        {
          parts.table->comm.together(work);
        }
      catch (...)
        {
          store(u);
          throw;
        }
      store(u);
    }

    void
    transfer(SavedState &state)
    {
      ledger.transfer(state);

      std::array<double, 2> times =
        parts.problem.bounds().internal_extreme_times();
      state("time of lowest bound", times[0]);
      state("time of highest bound", times[1]);
      for (const double time : times)
        if (state.direction == SavedState::loading && !std::isnan(time))
          parts.problem.bounds().at(time);

      state("data range", data_range);
      if (parts.content)
        state("range so far", parts.content->history);
      parts.present_time = statistics.time;
      state("warnings given", warned_of);
      control.transfer(state);
      stepper->transfer(state);
      shocks.transfer(state);
      if (state.direction == SavedState::loading_on_new_mesh)
        return;

      if (long_steps)
        long_steps->transfer(state);
      state("paused", is_paused);
      state("step cap", step_cap);
      state("checked range", checked_range);
    }

    void
    plan_step(const double end)
    {
      try
        {
          if (control.update(is_long() ? long_steps->expected_range(range) :
                                         range,
                             statistics.time,
                             end,
                             parts.engine->velocity_of(slot),
                             is_long() ? long_steps->stride() : 0.))
            {
              // A caller who changes the equation between steps counts on short
              // ones.
              if (long_steps && control.plan().is_for_new_equation &&
                  statistics.steps > 0)
                {
                  long_steps->forget_matrix();
                  long_steps->restart();
                }
              check_plan();
            }
        }
      catch (...)
        {
          // A second attempt must meet the same checks.
          control.forget();
          throw;
        }
    }

    double
    choose_step(const double end)
    {
      plan_step(end);
      if (long_steps && control.period().inside.lower > statistics.time &&
          std::exchange(last_switch, statistics.time) != statistics.time)
        long_steps->restart();

      if (long_steps)
        long_steps->avoid_explicit_steps(statistics.time, end);

      const StepPlan &plan = control.plan();
      planned_step =
        std::min(settings.fixed_step.value_or(plan.automatic_step()),
                 settings.maximum_step);

      double step = is_long() ? long_steps->fit_step(statistics.time, end) :
                                std::min({planned_step, step_cap, retry_cap});
      if (step > plan.limit && !is_long())
        warn_once(Topic::fixed_step,
                  Exception("The fixed step ",
                            step,
                            " may be unstable or break the bounds. "
                            "At t = ",
                            statistics.time,
                            " the safe step is ",
                            step_safety * plan.limit,
                            ".")
                    .message());

      if (!std::isfinite(step))
        step = end - statistics.time;
      statistics.last_time_step = step;
      statistics.limiting_cell.reset();
      if (plan.limiting_cell != no_place)
        statistics.limiting_cell = plan.limiting_cell;
      if (statistics.stages == 0)
        statistics.first_time_step = step;
      return step;
    }

    /** Returns whether the step was accepted. */
    bool
    try_step(const double end)
    {
      const double  time = statistics.time, step = choose_step(end);
      const Period &period = control.period();
      const double  next   = period.end - time <= step * (1. + landing_slack) ?
                               period.end :
                               time + step;
      AssertThrow(
        next > time,
        ExcRunFailed("At t = ",
                     time,
                     " the time step has fallen to ",
                     step,
                     ", too short to advance the time. The solution lies in [",
                     range.lower,
                     ", ",
                     range.upper,
                     "]."));

      if (settings.fixed_step)
        check_fixed_step(time, next);
      if (is_long())
        return try_long_step(next);

      const Scheme &scheme = parts.problem.scheme();
      shocks.look(
        statistics.steps, slot, control.plan().range, period.clamp(time));

      // A true violation shrinks with the step, and must not come to pass for
      // round-off.
      const double      leniency = std::isfinite(step_cap) ?
                                     std::clamp(step / planned_step, 0.125, 1.) :
                                     1.;
      const StepOutcome outcome  = stepper->try_step(
        parts,
        {slot,
          control.plan().range,
          time,
          next,
          leniency,
          period.inside,
          scheme.limiter && !scheme.slope_limiter && !shocks.settings() &&
            scheme.limited_stages == LimitedStages::automatic,
          shocks.settings()});
      ledger.add_work(outcome);
      // The solution may have reached values for which the step was never safe.
      const Interval reached =
        outcome.report.succeeded() ? outcome.report.range : outcome.reached;
      if (!settings.fixed_step &&
          next - time > control.limit_in_hindsight(reached, period.clamp(time)))
        {
          retry_cap = 0.25 * (next - time);
          ++statistics.rejected_steps;
          return false;
        }
      if (!outcome.report.succeeded())
        {
          reject(outcome.report, next - time, end - time);
          return false;
        }

      accept(outcome, explicit_method, next);
      retry_cap = infinity;
      step_cap  = step_cap < planned_step ? recovery * step_cap : infinity;

      // Shocks need the slope limiter in every stage.
      if (long_steps &&
          !(shocks.settings() && settings.method == TimeMethod::automatic))
        long_steps->note_explicit_step(outcome, next, next - time);
      return true;
    }

    StageParts<dim> &parts;
    TimeStatistics   statistics;

  private:
    enum class Topic
    {
      beta0,
      fixed_step,
      short_steps,
      coefficient,
      missed_pulse,
      diffusion
    };

    bool
    is_long() const
    {
      return long_steps && long_steps->stride() > 0.;
    }

    bool
    try_long_step(const double next)
    {
      const TimeMethod method = long_steps->method;
      StepOutcome      outcome{{}, 0, slot};
      const bool       is_accepted = long_steps->try_step({slot,
                                                           control.plan().range,
                                                           statistics.time,
                                                           next,
                                                           1.,
                                                           control.period().inside},
                                                    range,
                                                    outcome);
      ledger.add_work(outcome);
      if (is_accepted && settings.fixed_step &&
          outcome.repair.norm > 0.01 * width(outcome.report.range) *
                                  std::sqrt(parts.graph().total_volume))
        warn_once(Topic::fixed_step,
                  Exception("At t = ",
                            statistics.time,
                            " the fixed step ",
                            *settings.fixed_step,
                            " needs a large repair to keep the bounds, so it "
                            "is too long to be accurate.")
                    .message());
      if (is_accepted)
        accept(outcome, method, next);
      else
        ++statistics.rejected_steps;
      return is_accepted;
    }

    void
    accept(const StepOutcome &outcome,
           const TimeMethod   method,
           const double       next)
    {
      slot  = outcome.slot;
      range = outcome.report.range;
      if (parts.content)
        parts.content->history = hull(parts.content->history, range);
      ledger.add_step(outcome, method, next);
    }

    void
    check_fixed_step(const double time, const double next)
    {
      if (const auto name = control.missed_by(time, next))
        warn_once(
          Topic::missed_pulse,
          Exception(
            "",
            *name,
            ": at t = ",
            time,
            " it changes too fast for the fixed step ",
            *settings.fixed_step,
            ", so its effect may be missed. The automatic step follows it.")
            .message());
    }

    void
    watch_tables()
    {
      if (!parts.table->comm.any(TableRows::n_alive > 0))
        return;
      SolutionVector state;
      store(state);
      for (const std::string &doubt :
           check_tables(parts.problem,
                        *parts.table,
                        parts.solution_of(state, statistics.time),
                        control.period().clamp(statistics.time),
                        table_doubts))
        if (settings.on_warning)
          parts.table->comm.defer([&]() { settings.on_warning(doubt); });
    }

    // A polynomial overshoots its data, but the means do not.
    void
    widen_data_range(const SolutionVector &state)
    {
      const SolutionVector u = parts.solution_of(state, statistics.time);
      for (const Simplex<dim> &cell : parts.table->simplices)
        data_range = hull(data_range, mean(parts.table->polynomial(cell, u)));
      data_range = parts.table->comm.hull(data_range);
    }

    // Limiting twice is not the same as limiting once. But the caller may have
    // changed u.
    bool
    resume(const SolutionVector &u, const Enforcement &bounds)
    {
      if (parts.content)
        return false;
      const Interval admissible =
        admissible_values(parts.problem, statistics.time);
      range = confine(enclose(parts.problem.dof_handler(), u), admissible);
      return contains({admissible.lower - bounds.round_off,
                       admissible.upper + bounds.round_off},
                      compute_extrema(parts.problem.dof_handler(), u));
    }

    // Whether the exact solution may leave the range of its data.
    bool
    is_supplied() const
    {
      const auto &ids = parts.table->boundary_ids;
      return parts.problem.equation().terms().has_source ||
             !LocalLaws<dim>::of(parts.problem.equation())
                .point_sources.empty() ||
             std::any_of(ids.begin(), ids.end(), [&](const auto id) {
               return parts.problem.boundary_conditions()
                        .internal_condition(id)
                        .kind == BoundaryKind::neumann;
             });
    }

    void
    reject(const BoundsReport &report,
           const double        step,
           const double        time_left)
    {
      const std::string failure = describe_failure(report, statistics.time);
      AssertThrow(!settings.fixed_step,
                  ExcRunFailed("",
                               failure,
                               "\nThe fixed step is ",
                               statistics.last_time_step,
                               ", and the safe step is ",
                               step_safety * control.plan().limit,
                               "."));

      step_cap = infinity;
      AssertThrow(step > (std::isfinite(control.plan().limit) ?
                            least_share * planned_step :
                            least_share_of_run * time_left),
                  ExcRunFailed("",
                               failure,
                               "\nShorter steps do not help: ",
                               report.finite ?
                                 false_bounds_advice :
                                 "check that the coefficients are defined for "
                                 "every value that u takes."));

      step_cap = 0.5 * step;
      ++statistics.rejected_steps;
      if (step_cap < slow_share * planned_step &&
          statistics.rejected_steps > 100)
        warn_once(
          Topic::short_steps,
          failure +
            " Only far shorter steps than planned avoid that, so the run is "
            "slow. Check that the bounds hold for this problem.");
    }

    void
    check_plan()
    {
      const double   time     = control.period().clamp(statistics.time);
      const Interval boundary = parts.boundary_range.at(time);
      const Interval bounds   = admissible_values(parts.problem, time);
      data_range              = hull(data_range, boundary);

      check_data_within_bounds("the boundary data", boundary, bounds, time);

      const Interval values = confine(hull(range, boundary), bounds);
      const bool     is_new = control.plan().is_for_new_equation;
      if (!is_new && contains(checked_range, values) &&
          !any_term_depends(parts.problem.equation().terms(),
                            &Dependence::on_time))
        return;
      if (is_empty(checked_range) ||
          width(values) > 1.25 * width(checked_range))
        if (const auto doubt =
              doubt_diffusion(parts.problem, *parts.table, values, time))
          warn_once(Topic::diffusion, *doubt);
      checked_range = hull(is_new ? empty_interval : checked_range, values);

      if (const auto fault = find_coefficient_fault(
            parts.problem, *parts.table, values, time, !is_new))
        {
          if (is_supplied())
            {
              SolutionVector u;
              store(u);
              widen_data_range(u);
            }
          const auto in_data = find_coefficient_fault(
            parts.problem, *parts.table, confine(data_range, bounds), time);
          AssertThrow(!in_data, ExcInvalidInput("", *in_data));
          warn_once(Topic::coefficient,
                    *fault + " That is outside the range of the data, so the "
                             "run goes on while it is finite.");
        }
    }

    void
    warn_once(const Topic topic, const std::string &warning)
    {
      const unsigned int bit = 1U << unsigned(topic);
      if ((std::exchange(warned_of, warned_of | bit) & bit) == 0 &&
          settings.on_warning)
        parts.table->comm.defer([&]() { settings.on_warning(warning); });
    }

    const TimeSettings             settings;
    const TimeMethod               explicit_method;
    const std::unique_ptr<Stepper> stepper;
    StepControl<dim>               control;
    ShockWatch<dim>                shocks;

    TimeLedger                      ledger;
    Doubts                          table_doubts;
    std::unique_ptr<LongSteps<dim>> long_steps;

    /** When the data have last switched. */
    double last_switch = -infinity;

    unsigned int slot = 0;

    Interval range, data_range = empty_interval, checked_range = empty_interval;
    /** A bit for each Topic. */
    unsigned int warned_of = 0;
    /** Whether the last step was not the last of its advance(). */
    bool is_paused = false;

    double planned_step = 0.;
    /** After a mean has strayed; it lifts slowly. */
    double step_cap = infinity;
    /** For the next attempt only. */
    double retry_cap = infinity;
  };

  template <int dim>
  TimeIntegrator<dim>::TimeIntegrator(Stage<dim> &stage, TimeSettings settings)
    : implementation(std::make_unique<Implementation>(stage.internal_parts(),
                                                      std::move(settings)))
  {
  }

  template <int dim>
  TimeIntegrator<dim>::~TimeIntegrator() = default;

  template <int dim>
  void
  TimeIntegrator<dim>::advance(SolutionVector &u,
                               const double    start,
                               const double    end)
  {
    implementation->parts.table->comm.together(
      [&]() { implementation->load(u, start, end); });
    implementation->run(u, [&]() { implementation->step_until(end); });
  }

  template <int dim>
  SteadyState
  TimeIntegrator<dim>::find_steady_state(SolutionVector &u, const double start)
  {
    implementation->parts.table->comm.together(
      [&]() { implementation->load(u, start, start); });
    SteadyState result;
    implementation->run(u, [&]() { result = implementation->settle(); });
    return result;
  }

  template <int dim>
  double
  TimeIntegrator<dim>::propose_step(const SolutionVector &u,
                                    const double          start,
                                    const double          end)
  {
    return implementation->parts.table->comm.together([&]() {
      implementation->load(u, start, end);
      return implementation->choose_step(end);
    });
  }

  template <int dim>
  const StageParts<dim> &
  TimeIntegrator<dim>::internal_parts() const
  {
    return implementation->parts;
  }

  template <int dim>
  void
  TimeIntegrator<dim>::internal_transfer(SavedState &state) const
  {
    implementation->transfer(state);
  }

  template <int dim>
  void
  TimeIntegrator<dim>::get_solution(SolutionVector &u) const
  {
    implementation->store(u);
  }

  template <int dim>
  const TimeStatistics &
  TimeIntegrator<dim>::statistics() const
  {
    return implementation->statistics;
  }

  template class TimeIntegrator<2>;
  template class TimeIntegrator<3>;
} // namespace DDG
