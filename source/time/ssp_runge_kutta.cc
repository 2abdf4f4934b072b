#include <ddg/scheme/stage_update.h>
#include <ddg/time/ssp_runge_kutta.h>

#include "limiters/reporting.h"
#include "mesh/cell_values.h"
#include "ssp_step.h"

namespace DDG::internal
{
  void
  check_ssp_method(const dealii::TimeStepping::runge_kutta_method method)
  {
    AssertThrow(
      method == dealii::TimeStepping::SSP_THIRD_ORDER,
      ExcInvalidInput("SSPRungeKutta implements SSP_THIRD_ORDER only."));
  }

  void
  check_one_function(const std::size_t n_functions)
  {
    AssertThrow(n_functions == 1,
                ExcInvalidInput("SSPRungeKutta integrates one function, not ",
                                n_functions,
                                "."));
  }

  StepOutcome
  ssp_step(StageParts        &parts,
           const TimeMethod   method,
           const unsigned int slot,
           const Interval    &range,
           const double       begin,
           const double       end,
           const double       leniency)
  {
    const auto time_at = [&](const double share) {
      return share == 1. ? end : begin + share * (end - begin);
    };

    const SSPScheme scheme     = ssp_scheme(method);
    const double    euler_step = (end - begin) / scheme.reach;

    StepOutcome outcome{{}, 0, slot};
    for (const SSPStage &stage : scheme)
      {
        const unsigned int source    = outcome.slot;
        const double       violation = outcome.report.violation;

        // A source may lead out of the range within one step.
        const Interval values =
          parts.problem.scheme().limiter ? hull(range, outcome.reached) : range;
        Enforcement bounds =
          parts.enforcement(time_at(stage.result_time), values);
        bounds.round_off *= leniency;

        outcome.slot =
          (slot + 1 + outcome.n_stages++ % 2) % StageEngine::n_slots;
        // A plain Euler step need not read the old solution.
        outcome.report = parts.run({stage.weight == 1. ? source : slot,
                                    source,
                                    outcome.slot,
                                    stage.weight,
                                    time_at(stage.time),
                                    euler_step,
                                    values,
                                    bounds});
        outcome.report.violation =
          std::max(outcome.report.violation, violation);
        if (!outcome.report.succeeded())
          break;
        outcome.reached = hull(outcome.reached, outcome.report.range);

        const MassRates &rates   = parts.engine->mass_rates();
        const auto       advance = [&](double &sum, const double rate) {
          sum = combine(0., sum, rate, stage.weight, euler_step);
        };
        outcome.added.inflow.resize(rates.inflow.size(), 0.);
        for (std::size_t b = 0; b < rates.inflow.size(); ++b)
          advance(outcome.added.inflow[b], rates.inflow[b]);
        advance(outcome.added.source, rates.source);
      }
    return outcome;
  }

  void
  take_one_step(StageParts      &parts,
                const double     t,
                const double     delta_t,
                SolutionVector  &y,
                const TimeMethod method)
  {
    parts.table->comm.together([&]() {
      const Interval range =
        hull(parts.range_of(y, t), parts.boundary_range.at(t + delta_t));
      parts.engine->load(0, y);

      const StepOutcome outcome =
        ssp_step(parts, method, 0, range, t, t + delta_t);
      AssertThrow(
        outcome.report.succeeded(),
        ExcRunFailed(
          "",
          describe_failure(outcome.report, t),
          "\nThe step of ",
          delta_t,
          " is too long, or the bounds do not hold for this problem."));
      parts.engine->store(outcome.slot, y);
      refresh_ghosts(parts.table->comm, y);
    });
  }
} // namespace DDG::internal
