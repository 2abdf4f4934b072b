#include "method_choice.h"

#include <ddg/exceptions.h>

#include <iomanip>

#include "chebyshev_stages.h"

namespace DDG::internal
{
  namespace
  {
    // The repair, the limiter and the error's estimate.
    constexpr double long_step_overhead = 12.;

    // The symmetric flux and the recurrence.
    constexpr double chebyshev_stage_factor   = 1.3,
                     chebyshev_stage_overhead = 0.4;

    // Copies, sums and norms.
    constexpr double newton_stage_overhead = 4.;

    // What a whole run of linear diffusion seldom exceeds, or falls short of.
    constexpr double n_exponential_solves = 12., n_chebyshev_steps = 48.;
  } // namespace

  MethodChoice::MethodChoice(const CellGraph &graph,
                             const double     stage_cost,
                             const bool       is_linear)
    : costs(graph)
    , stage_cost(stage_cost)
    , jacobian_cost(8. * graph.n_unknowns *
                    (stage_cost + newton_stage_overhead))
    , factorization_cost(costs.factorization + (is_linear ? 0. : jacobian_cost))
    , expected_implicit_cost(
        (is_linear ? 6. : 14.) *
          (costs.solve + 2. * (stage_cost + newton_stage_overhead)) +
        factorization_cost / 8.)
    , implicit_cost(expected_implicit_cost)
  {
  }

  void
  MethodChoice::count(const TimeMethod   method,
                      const StepOutcome &outcome,
                      const bool         is_accepted)
  {
    double own = stage_cost * outcome.n_stages;
    if (method == TimeMethod::chebyshev)
      own = outcome.n_stages *
              (chebyshev_stage_factor * stage_cost + chebyshev_stage_overhead) +
            long_step_overhead;
    else if (method == TimeMethod::implicit)
      {
        own = double(outcome.work.essential_solves) *
                (costs.solve + 2. * (stage_cost + newton_stage_overhead)) +
              long_step_overhead;
        work_on_factors =
          own + (outcome.work.factorizations > 0 ? 0. : work_on_factors);
        own += double(outcome.work.factorizations) * factorization_cost;
      }
    work += own;
    work_on_step += own;

    if (method == TimeMethod::implicit &&
        (is_accepted || work_on_step > 8. * implicit_cost))
      implicit_cost += (std::exchange(work_on_step, 0.) - implicit_cost) / 8.;
    if (is_accepted)
      {
        work_on_step = 0.;
        ++n_steps_of_present;
      }
  }

  bool
  MethodChoice::are_factors_worthwhile(const double growth,
                                       const double n_steps) const
  {
    return growth >= 1.5 &&
           work_on_factors * (growth - 1.) >= 0.5 * factorization_cost &&
           n_steps * (1. - 1. / growth) *
               std::max(implicit_cost - factorization_cost / 16.,
                        0.5 * implicit_cost) >=
             factorization_cost;
  }

  double
  MethodChoice::chebyshev_rate(const double step,
                               const double spectral_radius) const
  {
    return (chebyshev_stages(step * spectral_radius) *
              (chebyshev_stage_factor * stage_cost + chebyshev_stage_overhead) +
            long_step_overhead) /
           step;
  }

  std::optional<std::string>
  MethodChoice::choose(const Steps &steps, TimeMethod &present)
  {
    if (present != TimeMethod::implicit &&
        work >= trial_of(TimeMethod::implicit).ready)
      implicit_cost = std::min(implicit_cost, expected_implicit_cost);
    std::map<TimeMethod, double> rates = {
      {TimeMethod::ssp_rk43, 4. * stage_cost / steps.of_explicit},
      {TimeMethod::chebyshev,
       chebyshev_rate(steps.chebyshev, steps.spectral_radius)},
      {TimeMethod::implicit, implicit_cost / steps.implicit}};

    // What stands against the price of entry.
    double credit = std::min(
      work, steps.horizon * (rates[present] - rates[TimeMethod::implicit]));
    if (steps.exponential_span > 0. && present != TimeMethod::implicit)
      {
        rates[TimeMethod::implicit] =
          n_exponential_solves * (costs.exact_solve + newton_stage_overhead) /
            steps.exponential_span +
          long_step_overhead / steps.implicit;
        const double rival =
          std::min({rates[TimeMethod::ssp_rk43],
                    rates[TimeMethod::chebyshev],
                    chebyshev_rate(std::min(steps.horizon / n_chebyshev_steps,
                                            steps.exponential_span),
                                   steps.spectral_radius)});
        credit =
          steps.horizon * (rival - rates[TimeMethod::implicit]) - jacobian_cost;
      }

    const auto is_open = [&](const TimeMethod method) {
      return method == TimeMethod::ssp_rk43 ||
             (work >= trial_of(method).ready &&
              (method != TimeMethod::implicit || credit >= factorization_cost));
    };

    // A change must gain a clear margin.
    TimeMethod best  = present;
    double     least = 0.75 * rates.at(present);
    for (const auto &[method, rate] : rates)
      if (rate < least && is_open(method))
        std::tie(best, least) = std::tie(method, rate);
    if (best == present)
      return std::nullopt;

    if (best < present)
      {
        Trial &failed = trial_of(present);
        failed.wait =
          n_steps_of_present > 16 ?
            0. :
            2. * failed.wait + 4. * (present == TimeMethod::implicit ?
                                       factorization_cost + implicit_cost :
                                       10. * stage_cost + long_step_overhead);
        failed.ready = work + failed.wait;
      }
    n_steps_of_present = 0;

    const TimeMethod before = std::exchange(present, best);
    if (best == TimeMethod::ssp_rk43 ||
        std::exchange(trial_of(best).was_chosen, true))
      return std::nullopt;
    return Exception(
             "the method becomes ",
             entry_of(best).name,
             std::setprecision(2),
             ". Its steps can be ",
             (best == TimeMethod::implicit ? steps.implicit : steps.chebyshev) /
               steps.of_explicit,
             " times as long as explicit ones, for ",
             least / rates.at(before),
             " of the work of ",
             entry_of(before).name,
             ".")
      .message();
  }

  void
  MethodChoice::transfer(SavedState &state)
  {
    state("work", work);
    state("work on factors", work_on_factors);
    state("implicit cost", implicit_cost);
    state("steps of present method", n_steps_of_present);
    for (const TimeMethod method :
         {TimeMethod::chebyshev, TimeMethod::implicit})
      {
        const std::string &name = entry_of(method).name;
        state(name + " ready", trial_of(method).ready);
        state(name + " wait", trial_of(method).wait);
        state(name + " was chosen", trial_of(method).was_chosen);
      }
  }
} // namespace DDG::internal
