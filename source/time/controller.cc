#include "controller.h"

#include "operator/limiters/reporting.h"
#include "restore_bounds.h"

// What explicit and long steps share, and the explicit ones. The long ones are
// in controller_long_steps.cc, and what lies between steps in
// controller_moments.cc.
namespace DDG::internal
{
  namespace
  {
    // If a mean still strays in an explicit step that is this share of the rest
    // of the run, the step's length is not to blame.
    constexpr double least_share_of_run = 1e-9;
  } // namespace

  Controller::Controller(Operator             &op,
                         const TimeSettings   &settings,
                         TimeLedger           &ledger,
                         Warnings             &warnings,
                         std::function<void()> on_new_plan)
    : op(op)
    , choice(settings, op.character)
    , planner(op, choice.stepper().reach(), settings.maximum_step)
    , solution(op.make_state())
    , range(op.size())
    , settings(settings)
    , ledger(ledger)
    , statistics(ledger.statistics)
    , warnings(warnings)
    , on_new_plan(std::move(on_new_plan))
    , progress(settings, op, planner)
    , widening(op.size(), {0., 0.})
  {
    AssertThrow(settings.fixed_step.value_or(1.) > 0. &&
                  settings.maximum_step > 0.,
                ExcInvalidInput("A time step must be positive."));
    AssertThrow(!settings.tolerance ||
                  (*settings.tolerance > 0. && *settings.tolerance < 1.),
                ExcInvalidInput("The tolerance must lie between 0 and 1."));
    statistics.method =
      choice.is_automatic() ? choice.method() : settings.method;
    if (op.character.has_feedback && !settings.fixed_step)
      op.comm.together(
        [&]() { explicit_error.emplace(op, settings.tolerance); });
    if (choice.has_long_steps())
      op.comm.together([&]() {
        outlook.emplace(Outlook{op,
                                planner,
                                linearization,
                                {op, settings.tolerance},
                                Prices(op),
                                bool(settings.fixed_step),
                                choice.is_automatic()});
      });
  }

  void
  Controller::plan_for(const Ranges &values, const double end)
  {
    try
      {
        if (planner.update(solution,
                           hull(range, values),
                           statistics.time,
                           end,
                           is_long() ? wanted : 0.))
          {
            const StepPlan &plan = planner.plan();

            // A caller who changes the equation between steps counts on short
            // steps after the change, so the run starts anew. The Jacobian is
            // dropped, unless only a supply has changed or the step is fixed.
            // Only Newton's method uses it then, and that copes with an old
            // one.
            if (plan.change != Change::none && statistics.steps > 0 && outlook)
              {
                if (linearization && !settings.fixed_step &&
                    plan.change != Change::supply)
                  linearization->tau = 0.;
                restart();
              }
            on_new_plan();
          }
      }
    catch (...)
      {
        // A second attempt must meet the same checks.
        planner.forget();
        throw;
      }
    for (unsigned int c = 0; c < op.size(); ++c)
      op[c].cover(planner.plan(c).range, planner.plan(c).reaction.ramp);
  }

  double
  Controller::choose_step(const double end)
  {
    const double time = statistics.time;
    if (outlook)
      {
        outlook->time = time;
        if (std::exchange(outlook->end, end) != end)
          outlook->interval = end - time;
      }

    // The plan and the method depend on each other, but one round settles that.
    const Stepper *planned_for = nullptr;
    for (unsigned int round = 0; round < 2 && planned_for != &choice.stepper();
         ++round)
      {
        planned_for = &choice.stepper();
        plan_for(hull(reached, is_long() ? expected_range() : range), end);
        if (!outlook)
          break;
        if (planner.have_data_jumped())
          restart();
        if (must_avoid_explicit_steps() && !choice.stepper().is_always_stable())
          choose_method(MethodChoice::always_stable);
        else if (settings.fixed_step && !is_long())
          choose_method(MethodChoice::long_ones);
      }

    const StepPlan &plan = planner.plan();
    planned_step = std::min(settings.fixed_step.value_or(plan.explicit_step()),
                            settings.maximum_step);
    double step  = is_long() ? fit_long_step() :
                               std::min({planned_step, step_cap, retry_cap});
    if (step > plan.limit && !is_long())
      warnings.give_once(
        Warnings::fixed_step,
        Exception("The fixed step ",
                  step,
                  " may be unstable or break the bounds. At t = ",
                  time,
                  " the safe step is ",
                  step_safety * plan.limit,
                  ".")
          .message());

    // Nothing limits the step, so one step covers the rest of the run.
    if (!std::isfinite(step))
      step = end - time;
    statistics.last_time_step = step;
    statistics.limiting_cell.reset();
    for (unsigned int c = 0; c < op.size(); ++c)
      if (op[c].analysis->limiting_cell != no_place &&
          planner.plan(c).limit == plan.limit)
        statistics.limiting_cell = op[c].analysis->limiting_cell;
    if (statistics.stages == 0)
      statistics.first_time_step = step;
    return step;
  }

  bool
  Controller::step_until(const double end, const std::function<bool()> &goes_on)
  {
    planner.takes_steps |= statistics.time < end;
    if (outlook && statistics.time < end)
      take_over();

    bool must_stop = false;
    while (statistics.time < end && !must_stop)
      {
        last_step.reset();
        if (!try_step(end))
          {
            ++statistics.rejected_steps;
            continue;
          }
        must_stop = !goes_on();
        if (was_long())
          choose_after_long_step(true);
      }
    last_step.reset();

    if (outlook)
      left.emplace(statistics.time, cell_means());
    return !must_stop;
  }

  std::vector<std::vector<double>>
  Controller::cell_means() const
  {
    std::vector<std::vector<double>> means(op.size());
    for (unsigned int c = 0; c < op.size(); ++c)
      means[c] = op[c].graph().means(solution.component(c));
    return means;
  }

  bool
  Controller::try_step(const double end)
  {
    // A step stretches by this much before it leaves a sliver at the end.
    constexpr double landing_slack = 1e-6;

    const double  time = statistics.time, length = choose_step(end);
    const Period &period = planner.period();
    const double  next   = period.end - time <= length * (1. + landing_slack) ?
                             period.end :
                             time + length;
    progress.check(time, next == period.end ? next - time : length, end, range);

    if (const auto name =
          settings.fixed_step ? planner.missed_by(time, next) : std::nullopt)
      warnings.give_once(
        Warnings::missed_pulse,
        Exception(
          "",
          *name,
          ": at t = ",
          time,
          " it changes too fast for the fixed step ",
          *settings.fixed_step,
          ", so its effect may be missed. The automatic step follows it.")
          .message());

    const Step step = {solution, time, next, period.inside};
    return is_long() ? try_long_step(step) : try_explicit_step(step, end);
  }

  void
  Controller::accept(const Step &step, Attempt attempt)
  {
    const bool is_unlimited = attempt.is_unlimited();
    steady.show(attempt.result, step.time_at(1.), attempt.report);
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        const Interval &now = attempt.report[c].range;
        widening[c]         = {std::min(now.lower - range[c].lower, 0.),
                               std::max(now.upper - range[c].upper, 0.)};
        op[c].note_values(range[c] = now);
      }
    reached.clear();
    n_redone    = 0;
    last_length = step.length();
    last_step   = step;
    slope_at_cut.reset();
    last_stepper = &choice.stepper();
    solution     = attempt.result;
    unlimited    = is_unlimited ? solution : attempt.unlimited;
    last_added   = attempt.added;
    limiter.note_step(is_unlimited);

    ledger.add_step(attempt, choice.method(), step.end);
    if (outlook)
      outlook->time = step.end;
  }

  Attempt
  Controller::left_unlimited(Attempt attempt)
  {
    attempt.result = attempt.unlimited;
    attempt.report = attempt.unlimited_report;
    for (unsigned int c = 0; c < attempt.report.size(); ++c)
      attempt.report[c].violation = attempt.repair[c].moved = 0.;
    return attempt;
  }

  // Most steps are limited by the Stepper itself. When the DeferredLimiter asks
  // for it, the step is taken without any limiter, to see whether a thin layer
  // overshoots. If one does, the run goes on from the unlimited result, and a
  // copy is repaired now and then to check that the bounds hold. Otherwise the
  // result is limited here. Should that fail, the step is redone as usual.
  Attempt
  Controller::attempt_explicit_step(Step &step)
  {
    step.keeps_unlimited = limiter.wants_unlimited(false);
    Attempt free         = choice.stepper().try_step(op, step);
    if (!step.keeps_unlimited)
      {
        // A check that the bounds hold costs a stage or two, so only one repair
        // in so many gets one.
        constexpr unsigned int repairs_between_looks = 16;
        if (free.is_repaired() &&
            n_repaired_steps++ % repairs_between_looks == 0)
          check_bounds_hold(
            op, step, free, planner.plan().limit, step.length());
        return free;
      }

    const bool defers = limiter.prefers_unlimited(free);
    if (defers && !limiter.is_check_due())
      return left_unlimited(free);

    // An ordinary step that has found no layer ends as it would have.
    Attempt limited   = free;
    limited.unlimited = {};
    if (!defers && !limiter.is_active)
      {
        std::vector<Enforcement> bounds = op.bounds_at(step.time_at(1.));
        for (Enforcement &own : bounds)
          own.round_off *= step.leniency;
        if (free.report.are_finite())
          limited.report = op.limit(limited.result, bounds);
      }
    else
      {
        restore_bounds(op, step.time_at(1.), limited);
        AssertThrow(limited.failure.empty() || !limiter.is_active,
                    ExcRunFailed("At t = ",
                                 step.end,
                                 " ",
                                 limited.failure,
                                 ": ",
                                 false_bounds_advice));
        limited.report[0].finite &= limited.failure.empty();
        if (limited.failure.empty() && limited.is_repaired())
          check_bounds_hold(
            op, step, limited, planner.plan().limit, step.length());
      }

    if (limited.report.succeeded())
      return defers && !limited.has_left_over() ? left_unlimited(free) :
                                                  limited;
    step.keeps_unlimited = false;
    return choice.stepper().try_step(op, step);
  }

  // An explicit step is redone for one of four reasons: its repair may hide a
  // sink that the plan has not seen, its estimated error is too large, it has
  // led to values for which it was too long, or a mean has left the bounds.
  bool
  Controller::try_explicit_step(Step step, const double end)
  {
    // Shocks are looked for about once in the time that one needs to cross a
    // cell.
    constexpr unsigned int steps_between_looks = 16;

    // A true violation shrinks with the step, and must not come to pass for
    // round-off. But round-off does not shrink for ever.
    constexpr double least_leniency = 0.125;

    // A step that has led to unforeseen values was probably far too long.
    constexpr double retry_share = 0.25;

    // After a mean has strayed, the cap on the step lifts by this factor in
    // each step. That is so slow that a lasting cause wastes under 1% of the
    // steps.
    constexpr double recovery = 1.005;

    const double  time = step.time_at(0.), length = step.length();
    const Scheme &scheme = op.character.scheme;
    if (statistics.steps % steps_between_looks == 0)
      shocks.look(solution, time);
    step.slopes          = shocks.settings();
    const bool has_shock = step.slopes.size() > 0;
    step.may_limit_once  = scheme.limiter && !scheme.slope_limiter &&
                          !has_shock &&
                          scheme.limited_stages == LimitedStages::automatic;
    if (std::isfinite(step_cap))
      step.leniency = std::clamp(
        statistics.last_time_step / planned_step, least_leniency, 1.);

    step.estimates_error = bool(explicit_error);

    const Work    before  = op.work;
    const Attempt attempt = attempt_explicit_step(step);
    ledger.add_work(op.work);
    // A repair must not hide a sink that jumps at a bound.
    if (attempt.is_repaired() && !op[0].character.has_proof &&
        op.character.has_reaction && !settings.fixed_step &&
        !std::exchange(has_expected_bounds, true))
      {
        expect_bounds();
        return false;
      }
    if (explicit_error && is_inaccurate(step, attempt, end - step.begin))
      return false;
    if (!settings.fixed_step &&
        length > planner.limit_in_hindsight(attempt.report.succeeded() ?
                                              attempt.report.ranges() :
                                              attempt.reached,
                                            time))
      {
        retry_cap = retry_share * length;
        return false;
      }
    if (!attempt.report.succeeded())
      {
        shorten_explicit_steps(attempt.report, length, end - step.begin);
        return false;
      }

    accept(step, attempt);
    retry_cap = infinity;
    step_cap  = step_cap < planned_step ? recovery * step_cap : infinity;

    // To follow a shock, long steps would have to be about as short as explicit
    // ones, so `auto` does not consider them then. A nonlinear content is the
    // exception: its explicit steps are those of the least capacity, and far
    // shorter than the shock needs.
    if (outlook &&
        !(has_shock && choice.is_automatic() && !op.character.has_content))
      {
        choice.count(outlook->prices.between(before, op.work), true);
        look_up_from_explicit_steps();
      }
    return true;
  }

  bool
  Controller::is_inaccurate(const Step    &step,
                            const Attempt &attempt,
                            const double   time_left)
  {
    // A mean strays in an unstable step too, so a failure counts as an error
    // until the step is so short that only the bounds can be the cause.
    const double length = step.length();
    if (length < least_share_of_run * time_left && !attempt.report.succeeded())
      return false;

    const double error =
                   attempt.report.succeeded() ?
                     explicit_error->measure(attempt, range, step.time_at(1.)) :
                     infinity,
                 next = ExplicitError::next_step(length, error);

    // A step that something else has cut short says little of a longer one.
    planner.step_for_error =
      next < length || !std::isfinite(planner.step_for_error) ?
        next :
        std::max(next, planner.step_for_error);
    return !(error <= 1.);
  }

  void
  Controller::shorten_explicit_steps(const Reports &report,
                                     const double   length,
                                     const double   time_left)
  {
    // The shares of the planned step at which to warn, and to give up. If
    // nothing was seen to limit the step, the plan is no guide, and
    // least_share_of_run decides when to give up.
    constexpr double slow_share = 1. / 16., least_share = 1. / 1024.;

    // Fewer rejections than these are over too soon to deserve a warning.
    constexpr std::uint64_t few_rejections = 100;

    const StepPlan   &plan    = planner.plan();
    const std::string failure = op.describe_failure(report, statistics.time);
    AssertThrow(!settings.fixed_step,
                ExcRunFailed("",
                             failure,
                             "\nThe fixed step is ",
                             statistics.last_time_step,
                             ", and the safe step is ",
                             step_safety * plan.limit,
                             "."));

    step_cap = infinity;
    AssertThrow(length > (std::isfinite(plan.limit) ?
                            least_share * planned_step :
                            least_share_of_run * time_left),
                ExcRunFailed("",
                             failure,
                             "\nShorter steps do not help: ",
                             report.are_finite() ?
                               false_bounds_advice :
                               "check that the coefficients are defined "
                               "for every value that u takes."));

    step_cap = 0.5 * length;
    expect_bounds();
    if (step_cap < slow_share * planned_step &&
        statistics.rejected_steps >= few_rejections)
      warnings.give_once(
        Warnings::short_steps,
        failure +
          " Only far shorter steps than planned avoid that, so the run is "
          "slow. Check that the bounds hold for this problem.");
  }

  void
  Controller::expect_bounds()
  {
    reached.resize(op.size(), empty_interval);
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        const Interval bounds =
          op[c].analysis->admissible(planner.period().clamp(statistics.time));
        for (const double bound : {bounds.lower, bounds.upper})
          if (std::isfinite(bound) && (op[c].character.has_reaction ||
                                       op[c].analysis->follows_solution))
            reached[c] = hull(reached[c], bound);
      }
  }

  void
  Controller::transfer(SavedState &state)
  {
    planner.transfer(state);
    choice.transfer(state);
    shocks.transfer(state);
    limiter.transfer(state);
    if (state.direction == SavedState::loading_on_new_mesh)
      return;

    state("step cap", step_cap);
    state("has expected bounds", has_expected_bounds);
    if (!outlook)
      return;
    outlook->errors.transfer(state);
    state("wanted step", wanted);
    state("last long step", last_length);
    state("restart time", outlook->restart_time);
    for (unsigned int c = 0; c < op.size(); ++c)
      state.of_unknown(c)("widening", widening[c]);
    if (state.direction == SavedState::loading)
      {
        left.reset();
        if (settings.fixed_step)
          restart();
      }
  }
} // namespace DDG::internal
