#include "step_control.h"

#include "analysis/envelope.h"

namespace DDG::internal
{
  namespace
  {
    // Shares of the range's width.
    constexpr double padding = 0.02, shrinkage = 0.05;

    // Ripples below this share of the solution's size need no new plan.
    constexpr double least_width = 1e-8;

    // Data that vary in time are looked at in this many windows or more...
    constexpr double least_windows = 32.;
    // ...of at most this many steps, over which the limit varies at most so
    // much.
    constexpr double most_steps_in_window = 256., most_variation = 1.1;

    // What a step may miss of their variation, as a share of the solution's
    // range.
    constexpr double most_unresolved = 1e-4;

    // A user who caps the step expects the data to be looked at about as often.
    constexpr double most_capped_steps_in_window = 3.;

    // No window is a smaller share of the run, whatever the data do. Samples
    // can jump anywhere, and formulas only where a step ends.
    constexpr double least_sampled_window = 1e-10, least_window = 1e-20;

    // The most that a step times |s'| may be. Stability allows twenty times as
    // much, but would not follow the reaction.
    constexpr double most_reaction_in_step = 0.1;

    // An irrational share, so that a periodic coefficient cannot hide.
    constexpr double inner_sample = 0.381966011250105;

    double
    effective_width(const Interval &range)
    {
      return std::max(width(range), least_width * magnitude(range));
    }
  } // namespace

  template <int dim>
  StepControl<dim>::StepControl(const StageParts<dim> &parts,
                                const Reach           &reach,
                                const double           maximum_step)
    : parts(parts)
    , reach(reach)
    , maximum_step(maximum_step)
    , timeline(std::in_place, parts.problem, *parts.table)
    , probes(parts.table->comm, signals_of(parts.problem, *parts.table))
    , source(parts.problem, *parts.table)
    , watcher(parts.problem.equation())
  {
    const Terms                    terms = parts.problem.equation().terms();
    const Dependence               a = dependence_of(terms, Term::diffusion);
    const BoundaryConditions<dim> &conditions =
      parts.problem.boundary_conditions();

    follows_solution =
      terms.has_flux || a.on_solution || has_nonlinear_content(terms);
    is_scalable = terms.diffusion_type == DiffusionType::scalar &&
                  !a.on_position && !terms.has_flux &&
                  terms.velocity_type == VelocityType::none &&
                  !has_nonlinear_content(terms);
    for (const Term term : {Term::diffusion, Term::flux})
      coefficients_follow_time |= dependence_of(terms, term).on_time;
    follows_time = depends_on_time(parts.problem, *parts.table);

    for (const auto id : parts.table->boundary_ids)
      {
        const BoundaryCondition<dim> &condition =
          conditions.internal_condition(id);

        follows_solution |= bool(condition.law);
        if (condition.kind == BoundaryKind::robin || condition.law)
          {
            is_scalable = false;
            coefficients_follow_time |= condition.depends_on_time;
          }
      }

    const LocalLaws<dim> &laws   = LocalLaws<dim>::of(parts.problem.equation());
    const auto            follow = [&](const Dependence &dependence) {
      is_scalable = false;
      follows_solution |= dependence.on_solution;
      coefficients_follow_time |= dependence.on_time;
    };
    for (const auto &point : laws.point_sources)
      if (point.rate.dependence.on_solution)
        follow(point.rate.dependence);
    for (const auto &contact : laws.contacts)
      follow(contact.conductance.dependence);

    follows_amplitude_alone = parts.velocity.amplitude && !follows_solution &&
                              !coefficients_follow_time;
    coefficients_follow_time |= dependence_of(terms, Term::velocity).on_time;
  }

  template <int dim>
  void
  StepControl<dim>::transfer(SavedState &state)
  {
    state("first time", first_time);
    state("period begin", period_begin);
    state("period end", period_end);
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
        current.rate           = reach.diffusion / current.limit;
        current.reaction.slope = current.reaction.growth =
          most_reaction_in_step / current.reaction_step;
      }
    state("plan rate", current.rate);
    state("plan convective share", current.convective_share);
    state("plan reaction slope", current.reaction.slope);
    state("plan reaction growth", current.reaction.growth);
    state("long stiffness", long_stiffness);
    state("planned solution range", solution_range);
    state("unit rate", unit_rate);
    state("stiffness", calibrated_stiffness);
    state("stiffness rate", calibrated_rate);
    state("plans since stiffness", plans_since_calibration);
    state("steps since change", uncalibrated_steps);

    // A plan holds for one method. Without this entry it was ssp_rk3.
    double planned_reach =
      state.direction == SavedState::saving ? reach.diffusion : 1.;
    state("plan reach", planned_reach);
    if (planned_reach != reach.diffusion)
      current.window = calibrated_rate = 0.;

    // Without this entry, its window may hide a pulse.
    bool is_calm = state.direction == SavedState::saving;
    state("plan is calm", is_calm);
    if (!is_calm && !timeline->is_empty())
      current.window = 0.;
  }

  template <int dim>
  const VelocityTable<dim> *
  StepControl<dim>::velocity_at(const double time) const
  {
    return driven_velocity ? driven_velocity : parts.velocity.at(time);
  }

  template <int dim>
  bool
  StepControl<dim>::plan_holds(const Interval &range, const double time) const
  {
    if (is_empty(current.range) || current.window == 0.)
      return false;

    const double step = std::min(
      stride > 0. ? std::min(stride, current.window) : current.automatic_step(),
      maximum_step);
    if (follows_time && (time < current.begin ||
                         std::min(time + step, present.end) > current.end))
      return false;

    return contains(current.range, range) &&
           effective_width(range) >=
             (1. - shrinkage) * effective_width(solution_range);
  }

  template <int dim>
  Interval
  StepControl<dim>::padded_range(const Interval            &range,
                                 const std::vector<double> &times) const
  {
    Interval values = range, admissible = empty_interval;
    for (const double time : times)
      {
        values     = hull(values, parts.boundary_range.at(time));
        admissible = hull(admissible, admissible_values(parts.problem, time));
      }
    const double margin = padding * effective_width(values);
    return confine({values.lower - margin, values.upper + margin}, admissible);
  }

  // The rate is convex in the amplitude, so it lies below any chord.
  template <int dim>
  double
  StepControl<dim>::rate_for_amplitude(const Interval &range, const double time)
  {
    const double g        = parts.velocity.amplitude(time);
    const auto   rate_for = [&](const double amplitude) {
      if (rates_by_amplitude.count(amplitude) == 0)
        {
          VelocityTable<dim> b;
          b.assign(quotient(amplitude, g), *velocity_at(time));
          const double rate             = bound_rate.at(range, time, &b);
          rates_by_amplitude[amplitude] = rate;
        }
      return rates_by_amplitude[amplitude];
    };

    const double at_rest = rate_for(0.);
    const double far     = std::copysign(std::ldexp(2., std::ilogb(g)), g);
    return at_rest + g / far * (rate_for(far) - at_rest);
  }

  template <int dim>
  double
  StepControl<dim>::rate_at(const Interval &range, const double time)
  {
    const Problem<dim> &problem   = parts.problem;
    const auto          full_rate = [&]() {
      return bound_rate.at(range, time, velocity_at(time));
    };

    if (is_scalable)
      {
        const double a =
          Envelope<dim>(problem.equation(), range, time)
            .largest_diffusion(Positions<dim>::anywhere())[0][0][0];
        if (unit_rate == 0. && a > 0.)
          unit_rate = full_rate() / a;
        return a * unit_rate;
      }

    if (follows_amplitude_alone && driven_velocity == nullptr &&
        std::isnormal(parts.velocity.amplitude(time)))
      return rate_for_amplitude(range, time);
    if (follows_solution || coefficients_follow_time)
      return full_rate();
    if (unit_rate == 0.)
      unit_rate = full_rate();
    return unit_rate;
  }

  template <int dim>
  void
  StepControl<dim>::calibrate(const double rate, const double time)
  {
    const bool never_changes =
      is_scalable || !(follows_solution || coefficients_follow_time);
    const bool has_drifted =
      rate > 1.5 * calibrated_rate || 1.5 * rate < calibrated_rate ||
      (++plans_since_calibration >= 16 && !follows_amplitude_alone);
    // An equation that changes at every step is not calibrated at every step.
    if (uncalibrated_steps)
      *uncalibrated_steps += std::max(1., rate * (current.end - time));
    const bool is_outdated =
      uncalibrated_steps && (has_drifted || *uncalibrated_steps >= 8.);
    if (is_outdated)
      uncalibrated_steps.reset();

    if (rate > 0. && (calibrated_rate == 0. || is_outdated ||
                      (has_drifted && !never_changes)))
      {
        calibrated_stiffness = stiffness(parts.problem,
                                         parts.table,
                                         reach,
                                         current.range,
                                         time,
                                         velocity_at(time),
                                         reach.diffusion == reach.convection ?
                                           nullptr :
                                           &current.convective_share,
                                         as_frozen(rate));
        long_stiffness.reset();
        calibrated_rate         = rate;
        plans_since_calibration = 0;
      }
  }

  template <int dim>
  double
  StepControl<dim>::spectral_radius(const Variant variant)
  {
    if (!long_stiffness && current.rate > 0.)
      {
        const Problem<dim> &given  = parts.problem;
        Scheme              scheme = given.scheme();
        scheme.variant             = variant;
        const double time          = present.clamp(current.begin);
        long_stiffness             = stiffness<dim>(
          given.internal_with(
            given.equation(), given.boundary_conditions(), {}, scheme),
          parts.table,
          {1., 1.},
          current.range,
          time,
          velocity_at(time),
          &current.convective_share,
          as_frozen(current.rate));
      }

    // The power method approaches it from below.
    return 1.15 * (2. * current.rate * long_stiffness.value_or(1.) +
                   current.reaction.slope);
  }

  template <int dim>
  double
  StepControl<dim>::limit_in_hindsight(const Interval &reached,
                                       const double    time)
  {
    const Interval all = hull(current.range, reached);
    if (width(all) <= 1.25 * width(current.range))
      return current.limit;

    const ReactionRates reaction =
      reaction_rates(parts.problem, *parts.table, source, all, time);
    return std::min(
      follows_solution ?
        reach.diffusion * step_from_rate(rate_at(all, time) + reaction.bound) :
        current.limit,
      2. * most_reaction_in_step * step_from_rate(reaction.slope));
  }

  template <int dim>
  bool
  StepControl<dim>::window_is_short_enough(const Interval &rates,
                                           const double    length,
                                           const double    run) const
  {
    const double n_steps = length * rates.upper;
    if (!std::isfinite(n_steps) ||
        length <=
          (probes.has_scans() ? least_sampled_window : least_window) * run ||
        current.begin + length / 16. == current.begin)
      return true;

    // A pulse must be right relative to itself, however much shorter than a
    // stable step it is.
    const double share_of_pulse = present.end < period_span.upper ?
                                    length / (present.end - period_begin) :
                                    0.;
    const double n_taken =
      stride > 0. ? std::min(n_steps, length / stride) : n_steps;
    const bool is_level =
      n_taken <= 2. || (rates.upper <= most_variation * rates.lower &&
                        n_taken <= most_steps_in_window);
    return is_level &&
           probes.roughness(
             current.range,
             {present.clamp(current.begin), present.clamp(current.end)},
             std::max(n_steps, share_of_pulse)) <= most_unresolved;
  }

  template <int dim>
  void
  StepControl<dim>::find_period(const double time, const double end)
  {
    if (time >= period_span.lower && time < present.end &&
        end == period_span.upper)
      return;
    if (!(time < period_end))
      period_begin = time;
    present     = timeline->period_from(time, end);
    period_end  = present.end;
    period_span = {time, end};
  }

  template <int dim>
  std::vector<double>
  StepControl<dim>::times_in_window() const
  {
    if (!follows_time)
      return {current.begin};
    return {present.clamp(current.begin),
            present.clamp(current.begin +
                          inner_sample * (current.end - current.begin)),
            present.clamp(current.end)};
  }

  template <int dim>
  std::pair<double, double>
  StepControl<dim>::fit_window(const Interval &range,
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
                     length  = timeline->calm_length(present, time, longest);
        current.begin        = time;
        current.end = length < present.end - time ? time + length : present.end;
        current.window = length < longest ? length : window;

        const std::vector<double> times = times_in_window();
        current.range                   = padded_range(range, times);

        double slowest = infinity, fastest = 0., fastest_time = times[0];
        for (const double sample : times)
          {
            const double rate = rate_at(current.range, sample);
            slowest           = std::min(slowest, rate);
            if (rate > fastest)
              std::tie(fastest, fastest_time) = std::tie(rate, sample);
            if (!coefficients_follow_time)
              break;
          }

        if (!follows_time || window_is_short_enough(
                               {slowest, fastest}, length, end - *first_time))
          return {fastest, fastest_time};
        window = length / 2.;
      }
  }

  template <int dim>
  bool
  StepControl<dim>::update(const Interval           &range,
                           const double              time,
                           const double              end,
                           const VelocityTable<dim> *velocity,
                           const double              long_step)
  {
    stride                 = long_step;
    const bool has_changed = watcher.has_changed() || is_forgotten;
    is_forgotten           = false;
    if (has_changed)
      {
        uncalibrated_steps = uncalibrated_steps.value_or(0.);
        unit_rate          = 0.;
        rates_by_amplitude.clear();
        timeline.emplace(parts.problem, *parts.table);
        period_span = empty_interval;
      }
    find_period(time, end);

    driven_velocity = velocity;
    if (velocity != nullptr)
      {
        follows_solution = true;
        is_scalable      = false;
      }
    else if (!uncalibrated_steps && plan_holds(range, time))
      return false;

    current.is_for_new_equation = has_changed || !first_time;
    solution_range              = range;
    first_time                  = std::min(first_time.value_or(time), time);

    probes.look_ahead(*timeline, range, *first_time, time, end);

    double window = infinity;
    if (follows_time)
      window = std::min({(end - *first_time) / least_windows,
                         current.window > 0. ? 2. * current.window : infinity,
                         most_capped_steps_in_window * maximum_step});

    const auto [fastest, fastest_time] = fit_window(range, time, end, window);

    ReactionRates reaction;
    for (const double sample : times_in_window())
      {
        const ReactionRates now = reaction_rates(
          parts.problem, *parts.table, source, current.range, sample);
        reaction = {std::max(reaction.bound, now.bound),
                    std::max(reaction.slope, now.slope),
                    std::max(reaction.growth, now.growth)};
        if (!parts.problem.equation().terms().source.on_time)
          break;
      }

    calibrate(fastest, fastest_time);
    current.limit =
      reach.diffusion *
      step_from_rate(fastest * std::max(1., calibrated_stiffness) +
                     std::max(reaction.bound, 0.5 * reaction.slope));
    current.limiting_cell = bound_rate.limiting_cell;
    current.rate          = fastest;
    current.reaction      = reaction;
    current.reaction_step =
      most_reaction_in_step * step_from_rate(reaction.slope);
    return true;
  }

  template class StepControl<2>;
  template class StepControl<3>;
} // namespace DDG::internal
