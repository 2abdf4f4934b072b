#ifndef ddg_time_time_ledger_h
#define ddg_time_time_ledger_h

#include <ddg/time/time_integrator.h>

#include "base/saved_state.h"
#include "stepper.h"

namespace DDG::internal
{
  /** Keeps the sums of TimeStatistics: the budget, the work, and the time that
   * each method has covered. */
  class TimeLedger
  {
  public:
    TimeLedger(TimeStatistics                         &statistics,
               std::vector<dealii::types::boundary_id> boundary_ids);

    /** For every attempt. */
    void
    add_work(const StepOutcome &outcome);

    /** For one that was accepted, and ends at @p time. */
    void
    add_step(const StepOutcome &outcome,
             const TimeMethod   method,
             const double       time);

    void
    transfer(SavedState &state);

  private:
    void
    publish();

    TimeStatistics                               &statistics;
    const std::vector<dealii::types::boundary_id> boundary_ids;

    // In double, a million equal terms would not add up to 1e-12.
    std::vector<long double>     inflow;
    long double                  source_mass = 0.;
    std::map<TimeMethod, double> covered;
  };
} // namespace DDG::internal

#endif
