#ifndef ddg_time_time_ledger_h
#define ddg_time_time_ledger_h

#include <ddg/time/time_settings.h>

#include "base/saved_state.h"
#include "operator/budget_names.h"
#include "stepper.h"

namespace DDG::internal
{
  /** Keeps the sums of TimeStatistics: each unknown's budget, the work, and the
   * time that each method has covered. */
  class TimeLedger
  {
  public:
    /** The @p statistics get the budget of the first unknown. */
    TimeLedger(TimeStatistics                 &statistics,
               const std::vector<BudgetNames> &names);

    /** Count what has been done since the last call, given the Operator's
     * total. */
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

    /** The statistics of unknown @p c at an earlier @p time, after which the
     * steps have @p added so much. */
    TimeStatistics
    before(const unsigned int c, const Budgets &added, const double time) const;

    unsigned int
    n_unknowns() const
    {
      return accounts.size();
    }

    /** The present statistics of unknown @p c. */
    TimeStatistics
    of(const unsigned int c) const
    {
      return before(c, {}, statistics.time);
    }

    /** Make the statistics at such an earlier time the present ones. */
    void
    take_back(const Budgets &added, const double time);

    /** The budgets so far. */
    Budgets
    totals() const;

    /** The @p rates of unknown @p c, by their names. */
    SteadyState
    named(const unsigned int c, const MassRates &rates) const;

    void
    transfer(SavedState &state);

    TimeStatistics &statistics;

  private:
    struct Account
    {
      /** Fill in the members of @p own that describe one unknown. */
      void
      publish(TimeStatistics &own) const;

      void
      add(const double factor, const MassRates &added);

      BudgetNames names;

      // In double, a million equal terms would not add up to 1e-12.
      std::vector<long double> inflow, transfers;
      long double              source_mass = 0.;
      double                   violation = 0., repaired = 0., corrected = 0.;
    };

    void
    add(const double factor, const Budgets &added);

    void
    publish();

    Work                         counted;
    std::vector<Account>         accounts;
    std::map<TimeMethod, double> covered;
  };
} // namespace DDG::internal

#endif
