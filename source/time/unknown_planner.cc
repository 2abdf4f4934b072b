#include "unknown_planner.h"

namespace DDG::internal
{
  namespace
  {
    // A plan lasts until the range grows or shrinks by these shares of its
    // width, which cost the step about as much.
    constexpr double padding = 0.02, shrinkage = 0.05;

    // Ripples below this share of the solution's size need no new plan.
    constexpr double least_width = 1e-8;

    // Data that vary in time are looked at in this many windows or more.
    constexpr double least_windows = 32.;

    // The limit is only sampled, so a window holds at most so many steps, and
    // the limit varies by at most this factor in it.
    constexpr double most_steps_in_window = 256., most_variation = 1.1;

    // A step may miss this much of the data's variation in time, as a share of
    // the solution's range.
    constexpr double most_unresolved = 1e-4;

    // A user who caps the step expects the data to be looked at about as often.
    constexpr double most_capped_steps_in_window = 3.;

    // No window is a smaller share of the run, whatever the data do. Samples
    // can jump anywhere, and formulas only where a step ends.
    constexpr double least_sampled_window = 1e-10, least_window = 1e-20;

    // A window must hold so many distinct times, for the samples and stages.
    constexpr double least_times_in_window = 16.;

    // The most that a step times |s'| may be. Stability allows twenty times as
    // much, but would not follow the reaction.
    constexpr double most_reaction_in_step = 0.1;

    // A window is sampled at its ends and at this share of its length. The
    // share is irrational, so that a periodic coefficient cannot hide.
    constexpr double inner_sample = 0.381966011250105;

    double
    effective_width(const Interval &range)
    {
      return std::max(width(range), least_width * magnitude(range));
    }
  } // namespace

  UnknownPlanner::UnknownPlanner(Component   &op,
                                 const Reach &reach,
                                 const double maximum_step)
    : op(op)
    , analysis(*op.analysis)
    , reach(reach)
    , maximum_step(maximum_step)
    , timeline(analysis.timeline())
    , probes(op.comm, analysis.signals())
  {
  }

  void
  UnknownPlanner::transfer(SavedState &state)
  {
    state("first time", first_time);
    state("period begin", period_begin);
    state("period end", period_end);
    state("planned values", all_values);
    probes.transfer(state);
    if (state.direction == SavedState::loading_on_new_mesh)
      return;

    state("plan limit", current.limit);
    state("plan range", current.range);
    state("plan begin", current.begin);
    state("plan end", current.end);
    state("plan window", current.window);
    state("plan reaction step", current.reaction_step);
    if (state.direction == SavedState::loading)
      {
        // Where the next entries are missing, these are on the safe side.
        current.rate            = reach.diffusion / current.limit;
        current.reaction.slope  = current.reaction.growth =
          current.reaction.bend = most_reaction_in_step / current.reaction_step;
        all_values              = hull(all_values, current.range);
      }
    state("plan rate", current.rate);
    state("plan convective share", current.convective_share);
    state("plan reaction bound", current.reaction.bound);
    state("plan reaction slope", current.reaction.slope);
    state("plan reaction growth", current.reaction.growth);
    state("plan reaction bend", current.reaction.bend);
    state("plan reaction ramp", current.reaction.ramp);
    state("plan is for long steps", current.is_for_long_steps);
    state("long stiffness", long_stiffness);
    state("planned solution range", solution_range);
    state("stiffness", calibrated_stiffness);
    state("stiffness rate", calibrated_rate);
    state("plans since stiffness", plans_since_calibration);
    state("steps since change", uncalibrated_steps);
    analysis.transfer(state);

    // A plan holds for one method. Without this entry it was the paper's.
    double planned_reach =
      state.direction == SavedState::saving ? reach.diffusion : 1.;
    state("plan reach", planned_reach);
    if (planned_reach != reach.diffusion)
      current.window = calibrated_rate = 0.;

    // Without this entry, its window may hide a pulse.
    bool is_calm = state.direction == SavedState::saving;
    state("plan is calm", is_calm);
    if (!is_calm && !timeline.is_empty())
      current.window = 0.;
  }

  // A plan holds while the next step ends within its window, and the solution's
  // range has neither left the planned one nor shrunk clearly.
  bool
  UnknownPlanner::plan_holds(const Interval &range, const double time) const
  {
    if (is_empty(current.range) || current.window == 0. || is_outdated)
      return false;

    const double step =
      std::min(stride > 0. ? std::min(stride, current.window) :
                             std::min(current.explicit_step(), others_step),
               maximum_step);
    if (op.character.depends_on_time &&
        (current.is_for_long_steps != (stride > 0.) || time < current.begin ||
         std::min(time + step, present.end) > current.end))
      return false;

    return contains(current.range, range) &&
           effective_width(range) >=
             (1. - shrinkage) * effective_width(solution_range);
  }

  Interval
  UnknownPlanner::padded_range(const Interval            &range,
                               const std::vector<double> &times) const
  {
    Interval values = range, admissible = empty_interval;
    for (const double time : times)
      {
        values     = hull(values, analysis.boundary_values(time));
        admissible = hull(admissible, analysis.admissible(time));
      }

    // A well-mixed solution has no width, and would outrun each plan in a step.
    const double motion = is_empty(all_values) ?
                            0. :
                            std::min(width(all_values), magnitude(values));
    const double margin = padding * std::max(effective_width(values), motion);
    return confine({values.lower - margin, values.upper + margin}, admissible);
  }

  // The stiffness tells how much stricter stability is than the bound limit. It
  // costs a power method and changes little, so it is found again only when the
  // rate has drifted by the factor most_drift, or after most_plans plans.
  void
  UnknownPlanner::calibrate(const double rate, const double time)
  {
    constexpr double       most_drift = 1.5;
    constexpr unsigned int most_plans = 16;

    // An equation that changes at every step is not calibrated at every step.
    constexpr double least_steps = 8.;

    const bool never_changes =
      analysis.is_scalable ||
      !(analysis.follows_solution || analysis.follows_time || has_new_rates);
    const bool has_drifted = rate > most_drift * calibrated_rate ||
                             most_drift * rate < calibrated_rate ||
                             (++plans_since_calibration >= most_plans &&
                              !analysis.follows_amplitude_alone);
    if (uncalibrated_steps)
      *uncalibrated_steps += std::max(1., rate * (current.end - time));
    const bool is_due =
      uncalibrated_steps && (has_drifted || *uncalibrated_steps >= least_steps);
    if (is_due)
      uncalibrated_steps.reset();

    if (rate > 0. &&
        (calibrated_rate == 0. || is_due || (has_drifted && !never_changes)))
      {
        calibrated_stiffness = analysis.stiffness(
          reach,
          {},
          current.range,
          time,
          rate,
          reach.diffusion == reach.convection ? nullptr :
                                                &current.convective_share);
        long_stiffness.reset();
        calibrated_rate         = rate;
        plans_since_calibration = 0;
      }
  }

  double
  UnknownPlanner::spectral_radius(const Variant variant, const bool is_needed)
  {
    // The power method approaches the radius from below.
    constexpr double margin = 1.15;

    if (is_needed && !long_stiffness && current.rate > 0.)
      long_stiffness = analysis.stiffness({1., 1.},
                                          variant,
                                          current.range,
                                          present.clamp(current.begin),
                                          current.rate,
                                          &current.convective_share);
    return margin * (euler_stability * current.rate *
                       long_stiffness.value_or(calibrated_stiffness) +
                     std::max(current.reaction.slope, current.reaction.bound));
  }

  // A method of low order gets only a part of a window. An error in what the
  // data bring in stays in the mass, which the mesh gets right however rough
  // the solution is. So the error estimate alone would allow too much, and one
  // from far longer steps would not see a brief change at all.
  double
  UnknownPlanner::long_window(const double time, const bool low_order) const
  {
    if (!op.character.depends_on_time ||
        (current.is_for_long_steps && !low_order))
      return current.window;

    const double calm =
      timeline.calm_length(present, time, present.end - period_begin, true);
    const double window = current.is_for_long_steps ?
                            current.window :
                            std::max(current.window, calm);
    if (!low_order)
      return window;

    // A window that merely follows the steps says nothing of the data.
    const bool is_cut =
      least_windows * window < period_span.upper - *first_time;
    return std::min(window,
                    (is_cut ? window : calm) / StepPlan::gain_of_long_window);
  }

  double
  UnknownPlanner::limit_in_hindsight(const Interval &reached,
                                     const double    time,
                                     const bool      have_others_moved)
  {
    // A source may jump at the very value from which u starts. It then seems
    // the steeper, the shorter the step, which shows in a range that has
    // widened by only the share `shortening`. A step of harmless_share of the
    // period passes such a jump unharmed.
    constexpr double shortening = 1e-6, harmless_share = 1e-7;

    const Interval start = current.range, all = hull(start, reached);
    if (op.character.is_steady ||
        (width(all) <= StepPlan::most_widening * width(start) &&
         !have_others_moved))
      return current.limit;

    const ReactionRates reaction = reaction_at(all, time);
    const Interval near = {start.lower + shortening * (all.lower - start.lower),
                           start.upper +
                             shortening * (all.upper - start.upper)};
    const bool     starts_on_jump =
      reaction.slope > 0. &&
      2. * shortening * reaction_at(near, time).slope > reaction.slope;

    const double stable =
      analysis.follows_solution ?
        reach.diffusion *
          step_from_rate(analysis.bound_rate(all, time) +
                         (starts_on_jump ? current.reaction : reaction).bound) :
        current.limit;

    // A step that has followed the reaction half as well as planned still
    // counts.
    return std::min(stable,
                    starts_on_jump ?
                      harmless_share * (present.end - period_begin) :
                      2. * most_reaction_in_step *
                        step_from_rate(reaction.slope));
  }

  bool
  UnknownPlanner::is_short_enough(const Interval &rates,
                                  const double    length,
                                  const double    run) const
  {
    // A window that cannot usefully be halved again is taken as it is.
    const double n_steps = length * rates.upper;
    if (!std::isfinite(n_steps) ||
        length <=
          (probes.has_scans() ? least_sampled_window : least_window) * run ||
        current.begin + length / least_times_in_window == current.begin)
      return true;

    // A pulse must be right relative to itself, however much shorter than a
    // stable step it is.
    const double share_of_pulse = present.end < period_span.upper ?
                                    length / (present.end - period_begin) :
                                    0.;

    // Two steps could not make use of a limit that varies.
    const double n_taken =
      stride > 0. ? std::min(n_steps, length / stride) : n_steps;
    const bool is_level =
      n_taken <= 2. || (rates.upper <= most_variation * rates.lower &&
                        n_taken <= most_steps_in_window);
    return is_level && probes.roughness(current.range,
                                        {present.clamp(current.begin),
                                         present.clamp(current.end)},
                                        std::max(n_steps, share_of_pulse),
                                        stride > 0.) <= most_unresolved;
  }

  void
  UnknownPlanner::find_period(const double time, const double end)
  {
    if (time >= period_span.lower && time < present.end &&
        end == period_span.upper)
      return;
    if (!(time < period_end))
      period_begin = time;

    const Period before =
      std::exchange(present, timeline.period_from(time, end));
    if (before.end == time &&
        (before.inside.upper < time || present.inside.lower > time))
      last_switch = {before.inside.upper, present.inside.lower};
    period_end  = present.end;
    period_span = {time, end};
  }

  bool
  UnknownPlanner::have_data_jumped()
  {
    const std::optional<Interval> times =
      std::exchange(last_switch, std::nullopt);
    return times &&
           probes.jump_between(current.range, times->lower, times->upper);
  }

  std::vector<double>
  UnknownPlanner::times_in_window() const
  {
    if (!op.character.depends_on_time)
      return {current.begin};
    return {present.clamp(current.begin),
            present.clamp(current.begin +
                          inner_sample * (current.end - current.begin)),
            present.clamp(current.end)};
  }

  double
  UnknownPlanner::first_window(const double end) const
  {
    if (!op.character.depends_on_time)
      return infinity;
    const double usual =
      std::min((end - *first_time) / least_windows,
               current.window > 0. ? 2. * current.window : infinity);

    // Long steps get the period, halved some times, so that their lengths
    // recur.
    double window = stride > 0. ? present.end - period_begin : usual;
    while (stride > 0. && window / 2. >= std::max(stride, usual))
      window /= 2.;
    return std::min(window, most_capped_steps_in_window * maximum_step);
  }

  std::pair<double, double>
  UnknownPlanner::fit_window(const Interval &range,
                             const double    time,
                             const double    end,
                             double          window)
  {
    for (;;)
      {
        // A switch may cut the window, and the next one need not be shorter for
        // it.
        const double longest = present.end < end ?
                                 std::min(window, present.end - time) :
                                 window,
                     length  = timeline.calm_length(
                       present, time, longest, stride > 0.);
        current.begin = time;
        current.end = length < present.end - time ? time + length : present.end;
        current.window = length < longest ? length : window;

        const std::vector<double> times = times_in_window();
        current.range                   = padded_range(range, times);

        double slowest = infinity, fastest = 0., fastest_time = times[0];
        for (const double sample : times)
          {
            const double rate = op.character.is_steady ?
                                  0. :
                                  analysis.bound_rate(current.range, sample);
            slowest           = std::min(slowest, rate);
            if (rate > fastest)
              std::tie(fastest, fastest_time) = std::tie(rate, sample);
            if (!analysis.follows_time)
              break;
          }

        if (!op.character.depends_on_time ||
            is_short_enough({slowest, fastest}, length, end - *first_time))
          return {fastest, fastest_time};
        window = length / 2.;
      }
  }

  // A ramp keeps its width while the solution decays into it.
  ReactionRates
  UnknownPlanner::reaction_at(const Interval &range, const double time) const
  {
    // A ramp that is so much faster than the transport is far thinner than a
    // cell, so that its error is below the mesh's.
    constexpr double ramp_rate_share = 8.;

    const bool    has_ramp = current.reaction.ramp > 0.;
    ReactionRates rates    = analysis.reaction(
      has_ramp ? confine(hull(all_values, range), analysis.admissible(time)) :
                 range,
      time,
      ramp_rate_share * current.rate,
      has_ramp);
    // Nothing of a steady unknown limits a step.
    if (op.character.is_steady)
      return {0., 0., 0., 0., rates.ramp};
    if (group_rates)
      std::tie(rates.slope, rates.growth) = std::pair(
        std::max(rates.slope, group_rates->first), group_rates->second);
    return rates;
  }

  ReactionRates
  UnknownPlanner::reaction_in_window() const
  {
    ReactionRates most;
    for (const double time : times_in_window())
      {
        most.include(reaction_at(current.range, time));
        if (!analysis.source_follows_time)
          break;
      }
    return most;
  }

  void
  UnknownPlanner::look_ahead(const double time, const double end)
  {
    const Change change = std::max(
      analysis.change(),
      std::exchange(is_forgotten, false) ? Change::everything : Change::none);
    if (change == Change::everything)
      uncalibrated_steps = uncalibrated_steps.value_or(0.);
    if (change >= Change::rates)
      outdate_rates();
    if (change != Change::none)
      {
        is_outdated = true;
        timeline    = analysis.timeline();
        period_span = empty_interval;
      }
    pending = std::max(pending, change);
    find_period(time, end);
  }

  bool
  UnknownPlanner::update(const State    &u,
                         const Interval &range,
                         const double    time,
                         const double    end,
                         const double    long_step,
                         const bool      takes_steps)
  {
    stride = long_step;
    look_ahead(time, end);
    const bool is_first_step =
      takes_steps && std::exchange(has_skipped_calibration, false);
    if (!analysis.follow_velocity(u) && !uncalibrated_steps && !is_first_step &&
        plan_holds(range, time))
      return false;

    is_outdated               = false;
    current.change            = first_time ? pending : Change::everything;
    pending                   = Change::none;
    current.is_for_long_steps = stride > 0.;
    solution_range            = range;
    first_time                = std::min(first_time.value_or(time), time);

    probes.look_ahead(timeline, range, *first_time, time, end);
    const auto [fastest, fastest_time] =
      fit_window(range, time, end, first_window(end));
    all_values = hull(all_values, current.range);

    current.rate                 = fastest;
    const ReactionRates reaction = reaction_in_window();
    if (takes_steps)
      calibrate(fastest, fastest_time);
    else
      has_skipped_calibration = true;

    // The bounds and stability each give a rate for the transport and one for
    // the reaction. The larger of each pair count, and their sum limits an
    // Euler step.
    current.limit =
      reach.diffusion *
      step_from_rate(
        fastest * std::max(1., calibrated_stiffness) +
        std::max(reaction.bound, reaction.slope / euler_stability));
    current.reaction = reaction;
    current.reaction_step =
      most_reaction_in_step * step_from_rate(reaction.slope);
    return true;
  }
} // namespace DDG::internal
