#ifndef ddg_time_time_ledger_h
#define ddg_time_time_ledger_h

#include <ddg/time/time_settings.h>

#include "base/saved_state.h"
#include "operator/budget_names.h"
#include "stepper.h"

namespace DDG::internal
{
  /** Keeps the sums of TimeStatistics: the budget, the work, and the time that
   * each method has covered. */
  class TimeLedger
  {
  public:
    TimeLedger(TimeStatistics &statistics, BudgetNames names);

    /** What has been done since the last call, given the Operator's count. */
    void
    add_work(const Work &work);

    /** For a step that was accepted, and ends at @p time. */
    void
    add_step(const Attempt   &attempt,
             const TimeMethod method,
             const double     time);

    /** What the limiters have left and done, also to a steady state. */
    void
    add_limiting(const Attempt &attempt);

    /** The statistics at an earlier @p time, after which the steps have @p
     * added so much. */
    TimeStatistics
    before(const MassRates &added, const double time) const;

    /** Make those the present ones. */
    void
    take_back(const MassRates &added, const double time);

    /** The budget so far. */
    MassRates
    totals() const
    {
      return {{inflow.begin(), inflow.end()},
              double(source_mass),
              {transfers.begin(), transfers.end()}};
    }

    void
    transfer(SavedState &state);

    TimeStatistics   &statistics;
    const BudgetNames names;

  private:
    void
    add(const double factor, const MassRates &added);

    void
    publish();

    Work counted;

    // In double, a million equal terms would not add up to 1e-12.
    std::vector<long double>     inflow, transfers;
    long double                  source_mass = 0.;
    std::map<TimeMethod, double> covered;
  };
} // namespace DDG::internal

#endif
