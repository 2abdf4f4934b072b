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

  StepOutcome
  SSPStepper::try_step(Discretization &space, const StepRequest &request)
  {
    constexpr unsigned int longest_wait = 256;
    if (!request.may_limit_once || n_waiting > 0)
      {
        n_waiting -= std::min(n_waiting, 1U);
        return run_stages(space, request, false);
      }

    StepOutcome outcome = run_stages(space, request, true);
    if (outcome.report.succeeded())
      {
        last_wait /= 2;
        return outcome;
      }

    n_waiting = last_wait       = std::clamp(4 * last_wait, 4U, longest_wait);
    const unsigned int n_wasted = outcome.n_stages;
    outcome                     = run_stages(space, request, false);
    outcome.n_stages += n_wasted;
    return outcome;
  }

  StepOutcome
  SSPStepper::run_stages(Discretization    &space,
                         const StepRequest &request,
                         const bool         are_free) const
  {
    const double euler_step = (request.end - request.begin) / scheme.reach;

    StepOutcome outcome{{}, 0, request.slot};
    for (const SSPStage &stage : scheme.stages)
      {
        const unsigned int source    = outcome.slot;
        const double       violation = outcome.report.violation;

        // A source may lead out of the range within one step.
        Enforcement bounds =
          space.enforcement(request.time_at(stage.result_time), request.range);
        const Interval values =
          bounds.limit ? hull(request.range, outcome.reached) : request.range;
        const Interval admissible = {bounds.lower, bounds.upper};
        if (are_free && &stage != &scheme.stages.back())
          std::tie(bounds.lower, bounds.upper) = std::pair(-infinity, infinity);
        bounds.round_off = request.leniency * round_off(values);
        outcome.slot     = request.spare_slot(outcome.n_stages++ % 2);

        // A plain Euler step need not read the old solution.
        outcome.report = space.run({stage.weight == 1. ? source : request.slot,
                                    source,
                                    outcome.slot,
                                    stage.weight,
                                    request.time_at(stage.time),
                                    euler_step,
                                    values,
                                    bounds,
                                    false,
                                    are_free,
                                    request.slopes});
        outcome.report.violation =
          std::max(outcome.report.violation, violation);
        if (!outcome.report.succeeded())
          break;
        outcome.reached =
          hull(outcome.reached,
               are_free ? confine(outcome.report.range, admissible) :
                          outcome.report.range);

        outcome.added.combine(
          space.mass_rates(), [&](const double sum, const double rate) {
            return combine(0., sum, rate, stage.weight, euler_step);
          });
      }
    return outcome;
  }
} // namespace DDG::internal
