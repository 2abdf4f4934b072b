#include "step_control.h"

#include "equation/envelope.h"
#include "step_rates.h"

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

    // An irrational share, so that a periodic coefficient cannot hide.
    constexpr double inner_sample = 0.381966011250105;

    double
    effective_width(const Interval &range)
    {
      return std::max(width(range), least_width * magnitude(range));
    }
  } // namespace

  StepControl::StepControl(const StageParts &parts, const double maximum_step)
    : parts(parts)
    , maximum_step(maximum_step)
    , probes(parts)
  {
    const Terms terms    = parts.problem.equation().terms();
    const bool  diffuses = terms.diffusion_type != DiffusionType::none;

    follows_solution =
      terms.has_flux || (diffuses && terms.diffusion.on_solution);
    coefficients_follow_time = (terms.has_flux && terms.flux.on_time) ||
                               (diffuses && terms.diffusion.on_time);
    follows_time =
      coefficients_follow_time || parts.boundary_range.depends_on_time();
    is_scalable = terms.diffusion_type == DiffusionType::scalar &&
                  !terms.diffusion.on_position && !terms.has_flux;
  }

  bool
  StepControl::plan_holds(const Interval &range,
                          const double    time,
                          const double    end) const
  {
    if (is_empty(current.range) || current.window == 0.)
      return false;

    const double step =
      std::min({step_safety * current.limit, current.window, maximum_step});
    if (follows_time &&
        (time < current.begin || std::min(time + step, end) > current.end))
      return false;

    return contains(current.range, range) &&
           effective_width(range) >=
             (1. - shrinkage) * effective_width(solution_range);
  }

  Interval
  StepControl::padded_range(const Interval            &range,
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

  double
  StepControl::rate_at(const Interval &range, const double time)
  {
    const Problem<2> &problem   = parts.problem;
    const auto        full_rate = [&]() {
      return bound_rate(*parts.table,
                        problem.equation(),
                        problem.scheme(),
                        range,
                        time,
                        velocity);
    };

    if (is_scalable)
      {
        const double a = Envelope(problem.equation(), range, time)
                           .largest_diffusion({1, nullptr, nullptr})[0]
                           .xx;
        if (unit_rate == 0. && a > 0.)
          unit_rate = full_rate() / a;
        return a * unit_rate;
      }

    if (follows_solution || coefficients_follow_time)
      return full_rate();
    if (unit_rate == 0.)
      unit_rate = full_rate();
    return unit_rate;
  }

  void
  StepControl::calibrate(const double rate, const double time)
  {
    const bool never_changes =
      is_scalable || !(follows_solution || coefficients_follow_time);
    const bool has_drifted = rate > 1.5 * calibrated_rate ||
                             1.5 * rate < calibrated_rate ||
                             ++plans_since_calibration >= 16;
    if (rate > 0. && (calibrated_rate == 0. || (has_drifted && !never_changes)))
      {
        calibrated_stiffness =
          stiffness(parts.problem, parts.table, current.range, time, velocity);
        calibrated_rate         = rate;
        plans_since_calibration = 0;
      }
  }

  double
  StepControl::limit_in_hindsight(const Interval &reached, const double time)
  {
    const Interval all = hull(current.range, reached);
    if (!follows_solution || width(all) <= 1.25 * width(current.range))
      return current.limit;
    return step_from_rate(rate_at(all, time));
  }

  bool
  StepControl::window_is_short_enough(const Interval &rates) const
  {
    const double n_steps = current.window * rates.upper;
    if (!std::isfinite(n_steps) ||
        current.begin + current.window / 16. == current.begin)
      return true;

    const bool is_level =
      n_steps <= 2. || (rates.upper <= most_variation * rates.lower &&
                        n_steps <= most_steps_in_window);
    // In a fraction of a stable step, the data have only that much effect.
    return is_level &&
           std::min(n_steps, 1.) *
               probes.roughness(current.range, current.begin, current.end) <=
             most_unresolved;
  }

  bool
  StepControl::update(const Interval      &range,
                      const double         time,
                      const double         end,
                      const VelocityTable *new_velocity)
  {
    velocity = new_velocity;
    if (velocity != nullptr)
      {
        follows_solution = true;
        is_scalable      = false;
      }
    else if (plan_holds(range, time, end))
      return false;
    solution_range = range;
    first_time     = std::min(first_time.value_or(time), time);

    double window = infinity;
    if (follows_time)
      window = std::min({(end - *first_time) / least_windows,
                         current.window > 0. ? 2. * current.window : infinity,
                         most_capped_steps_in_window * maximum_step});

    double fastest = 0., fastest_time = time;
    for (;; window /= 2.)
      {
        current.begin  = time;
        current.end    = std::min(time + window, end);
        current.window = window;

        std::vector<double> times = {time};
        if (follows_time)
          times = {
            time, time + inner_sample * (current.end - time), current.end};
        current.range = padded_range(range, times);
        if (!coefficients_follow_time)
          times.resize(1);

        double slowest = infinity;
        fastest        = 0.;
        for (const double sample : times)
          {
            const double rate = rate_at(current.range, sample);
            slowest           = std::min(slowest, rate);
            if (rate > fastest)
              std::tie(fastest, fastest_time) = std::tie(rate, sample);
          }

        if (!follows_time || window_is_short_enough({slowest, fastest}))
          break;
      }

    calibrate(fastest, fastest_time);
    current.limit =
      step_from_rate(fastest * std::max(1., calibrated_stiffness));
    return true;
  }
} // namespace DDG::internal
