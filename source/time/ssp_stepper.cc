#include "ssp_stepper.h"

#include <ddg/exceptions.h>
#include <ddg/scheme/stage_update.h>

namespace DDG::internal
{
  SSPScheme
  ssp_scheme(const TimeMethod method)
  {
    const std::unique_ptr<Stepper> stepper = make_stepper(method);
    const auto *ssp = dynamic_cast<const SSPStepper *>(stepper.get());
    AssertThrow(
      ssp != nullptr,
      ExcInvalidInput(
        "SSPRungeKutta takes only the strong-stability-preserving methods."));
    return ssp->scheme;
  }

  void
  SSPStepper::transfer(SavedState &state)
  {
    state("steps to limit fully", n_waiting);
    state("steps limited fully", last_wait);
  }

  Attempt
  SSPStepper::try_step(Operator &op, const Step &step)
  {
    // The wait grows so fast that failed tries waste little, and stays short
    // enough to notice when a front has become smooth.
    constexpr unsigned int growth_of_wait = 4, longest_wait = 256;
    if (step.keeps_unlimited)
      return run_stages(op, step, true);
    if (!step.may_limit_once || n_waiting > 0)
      {
        n_waiting -= std::min(n_waiting, 1U);
        return run_stages(op, step, false);
      }

    if (Attempt attempt = run_stages(op, step, true);
        attempt.report.succeeded())
      {
        last_wait /= 2;
        return attempt;
      }
    n_waiting = last_wait =
      std::clamp(growth_of_wait * last_wait, growth_of_wait, longest_wait);
    return run_stages(op, step, false);
  }

  Attempt
  SSPStepper::run_stages(Operator   &op,
                         const Step &step,
                         const bool  are_free) const
  {
    const double   euler_step = step.length() / scheme.reach;
    const Interval planned    = op.covered;

    Attempt attempt{step.start};
    for (const SSPStage &stage : scheme.stages)
      {
        // A source may lead out of the range within one step.
        if (op.character.scheme.limiter)
          op.cover(hull(planned, attempt.reached), op.ramp_width);
        Enforcement    bounds = op.bounds_at(step.time_at(stage.result_time));
        const Interval admissible = {bounds.lower, bounds.upper};
        if (are_free && &stage != &scheme.stages.back())
          std::tie(bounds.lower, bounds.upper) = std::pair(-infinity, infinity);
        bounds.round_off *= step.leniency;
        bounds.limit &= !step.keeps_unlimited;

        const double violation = attempt.report.violation;
        attempt.result         = op.euler_stage(step.start,
                                        attempt.result,
                                        {step.time_at(stage.time),
                                                 euler_step,
                                                 {bounds},
                                                 stage.weight,
                                                 are_free,
                                                 step.slopes},
                                        attempt.report);
        attempt.report.violation =
          std::max(attempt.report.violation, violation);
        if (!attempt.report.succeeded())
          break;

        attempt.reached =
          hull(attempt.reached,
               are_free ? confine(attempt.report.range, admissible) :
                          attempt.report.range);
        attempt.added.combine(
          op.mass_rates(), [&](const double sum, const double rate) {
            return combine(0., sum, rate, stage.weight, euler_step);
          });
      }
    op.cover(planned, op.ramp_width);
    if (step.keeps_unlimited)
      {
        attempt.unlimited              = attempt.result;
        attempt.unlimited_report       = attempt.report;
        attempt.unlimited_report.range = confine(
          attempt.report.range, op.analysis->admissible(step.time_at(1.)));
      }
    return attempt;
  }

  Attempt
  SSPStepper::interpolate(Operator      &op,
                          const Step    &step,
                          const Attempt &whole,
                          const double   share)
  {
    const double rest      = 1. - share,
                 of_change = share * share * (1. + 2. * rest),
                 of_first  = step.length() * share * rest * rest,
                 of_last   = -step.length() * share * share * rest;

    Attempt part = {step.start};
    part.added.add(of_change, whole.added);
    const State first_rates = op.residual(step.start, step.time_at(0.));
    part.added.add(of_first, op.mass_rates());
    const State last_rates = op.residual(whole.result, step.time_at(1.));
    part.added.add(of_last, op.mass_rates());
    part.result.combine(
      [&](const double first,
          const double last,
          const double first_rate,
          const double last_rate) {
        return first + (of_change * (last - first) + of_first * first_rate +
                        of_last * last_rate);
      },
      whole.result,
      first_rates,
      last_rates);
    return part;
  }
} // namespace DDG::internal
