#include <ddg/time/ssp_runge_kutta.h>

#include "limiters/reporting.h"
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
           const unsigned int slot,
           const Interval    &range,
           const double       begin,
           const double       end,
           const double       leniency)
  {
    const auto time_at = [&](const double share) {
      return share == 1. ? end : begin + share * (end - begin);
    };

    StepOutcome outcome{{}, 0, slot};
    for (const SSPStage &stage : ssp_rk3)
      {
        const unsigned int source    = outcome.slot;
        const double       violation = outcome.report.violation;

        Enforcement bounds =
          parts.enforcement(time_at(stage.result_time), range);
        bounds.round_off *= leniency;

        outcome.slot =
          (slot + 1 + outcome.n_stages++ % 2) % StageEngine::n_slots;
        outcome.report = parts.engine->run({slot,
                                            source,
                                            outcome.slot,
                                            stage.weight,
                                            time_at(stage.time),
                                            end - begin,
                                            range,
                                            bounds});
        outcome.report.violation =
          std::max(outcome.report.violation, violation);
        if (!outcome.report.succeeded())
          break;
      }
    return outcome;
  }

  void
  take_one_step(StageParts     &parts,
                const double    t,
                const double    delta_t,
                SolutionVector &y)
  {
    const Interval range =
      hull(parts.range_of(y, t), parts.boundary_range.at(t + delta_t));
    parts.engine->load(0, y);

    const StepOutcome outcome = ssp_step(parts, 0, range, t, t + delta_t);
    AssertThrow(outcome.report.succeeded(),
                ExcRunFailed(
                  "",
                  describe_failure(outcome.report, t),
                  "\nThe step of ",
                  delta_t,
                  " is too long, or the bounds do not hold for this problem."));
    parts.engine->store(outcome.slot, y);
  }
} // namespace DDG::internal
