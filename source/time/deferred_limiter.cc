#include "deferred_limiter.h"

#include "restore_bounds.h"

namespace DDG::internal
{
  bool
  DeferredLimiter::may_act()
  {
    const Character &problem = op.character;
    const StepPlan  &plan    = planner.plan();
    if (!problem.scheme.limiter || problem.scheme.slope_limiter ||
        problem.scheme.limited_stages != LimitedStages::automatic ||
        !problem.has_exchange || problem.has_content || problem.has_flux ||
        problem.drives_velocity || plan.reaction.growth > 0. ||
        plan.reaction.ramp > 0. || plan.is_mostly_convection())
      return false;

    // Fast reactions would act on the overshoots.
    if (op.companions && plan.reaction.bend > plan.rate)
      return false;

    // Looking for a diffusion that vanishes is dear, so the answer is kept for
    // as long as the ranges and times on which it depends stay the same.
    std::vector<double> key;
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        const bool      varies = op[c].analysis->follows_solution;
        const StepPlan &own    = planner.plan(c);
        key.insert(key.end(),
                   {varies ? own.range.lower : 0.,
                    varies ? own.range.upper : 0.,
                    op[c].analysis->follows_time ? own.begin : 0.});
      }
    if (std::exchange(examined, key) == key)
      return !is_degenerate;

    is_degenerate = false;
    for (unsigned int c = 0; c < op.size(); ++c)
      is_degenerate =
        is_degenerate ||
        ((op[c].character.has_transport || op.size() == 1) &&
         !op[c].character.is_steady &&
         op[c].analysis->is_degenerate(planner.plan(c).range,
                                       planner.period().clamp(plan.begin)));
    return !is_degenerate;
  }

  // Explicit steps are asked after 0, 1, 2, 4, ... steps of a period, and then
  // at even gaps.
  bool
  DeferredLimiter::wants_unlimited(const bool is_long)
  {
    // A layer mostly forms at a switch of the data. Later, one that goes unseen
    // for so many steps has not yet moved much mass.
    constexpr std::uint64_t longest_gap = 64;

    if (std::exchange(period_end, planner.period().end) != period_end)
      n_steps = 0;
    const bool is_due =
      (n_steps & (n_steps - 1)) == 0 || n_steps % longest_gap == 0;
    return is_active || ((is_long || is_due) && may_act());
  }

  bool
  DeferredLimiter::prefers_unlimited(const Attempt &attempt)
  {
    // Limiting by less than this share of the solution's range hardly changes a
    // flux.
    constexpr double notable_overshoot = 1e-3;

    if (!attempt.unlimited || !attempt.unlimited_report.are_finite())
      return false;
    for (unsigned int c = 0; c < op.size(); ++c)
      if (const BoundsReport &report = attempt.unlimited_report[c];
          op[c].character.has_exchange &&
          report.violation >
            notable_overshoot * width(report.range) + report.round_off)
        return may_act();
    return false;
  }

  void
  DeferredLimiter::note_step(const bool is_unlimited)
  {
    is_active = is_unlimited;
    ++n_steps;
  }

  bool
  DeferredLimiter::is_check_due() const
  {
    // A check costs about as much as four steps.
    constexpr std::uint64_t steps_between_checks = 16;
    return !is_active || n_steps % steps_between_checks == 0;
  }

  State
  DeferredLimiter::within_bounds(const State &solution, const double time) const
  {
    if (!is_active)
      return solution;

    Attempt attempt = {solution};
    restore_bounds(op, time, attempt);
    AssertThrow(
      attempt.result && attempt.report.succeeded(),
      ExcRunFailed(
        "At t = ", time, " ", attempt.failure, ": ", false_bounds_advice));
    return attempt.result;
  }

  void
  DeferredLimiter::set_aside(const State &solution, const State &state)
  {
    unlimited = is_active ? solution : State();
    shown     = is_active ? state : State();
  }

  bool
  DeferredLimiter::are_as_shown(const State &values) const
  {
    if (!shown)
      return false;
    State changes = values;
    changes.add(-1., shown);
    bool are_alike = true;
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        const Interval range = hull(shown.component(c).extent(), 0.);
        const double   change =
          changes.is_finite() ?
              magnitude(hull(changes.component(c).extent(), 0.)) :
              infinity;
        are_alike &= !op.comm.any(!(change <= round_off(op.comm.hull(range))));
      }
    return are_alike;
  }

  bool
  DeferredLimiter::take_up(State &solution)
  {
    is_active = are_as_shown(solution);
    if (is_active)
      solution = unlimited;
    return is_active;
  }

  void
  DeferredLimiter::transfer(SavedState &state)
  {
    state("steps of period", n_steps);
    state("end of those steps", period_end);
  }
} // namespace DDG::internal
