#include "time_ledger.h"

namespace DDG::internal
{
  void
  TimeLedger::Account::publish(TimeStatistics &own) const
  {
    own.source_mass =
      double(source_mass) + names.publish(inflow, transfers, own);
    std::tie(own.worst_bound_violation, own.mass_repaired, own.mass_corrected) =
      std::tie(violation, repaired, corrected);
  }

  void
  TimeLedger::Account::add(const double factor, const MassRates &added)
  {
    for (std::size_t b = 0; b < added.inflow.size(); ++b)
      inflow[b] += factor * added.inflow[b];
    for (std::size_t c = 0; c < added.transfers.size(); ++c)
      transfers[c] += factor * added.transfers[c];
    source_mass += factor * added.source;
  }

  TimeLedger::TimeLedger(TimeStatistics                 &statistics,
                         const std::vector<BudgetNames> &names)
    : statistics(statistics)
  {
    for (const BudgetNames &own : names)
      accounts.push_back({own,
                          std::vector<long double>(
                            own.boundary_ids.size() + own.sources.size(), 0.),
                          std::vector<long double>(own.contacts.size(), 0.)});
    publish();
  }

  void
  TimeLedger::add_work(const Work &work)
  {
    statistics.stages += work.evaluations - counted.evaluations;
    statistics.linear_solves += work.solves - counted.solves;
    statistics.factorizations += work.factorizations - counted.factorizations;
    statistics.linear_iterations += work.iterations - counted.iterations;
    counted = work;
  }

  void
  TimeLedger::add_limiting(const Attempt &attempt)
  {
    for (unsigned int c = 0; c < accounts.size(); ++c)
      {
        Account &own  = accounts[c];
        own.violation = std::max(own.violation, attempt.report[c].violation);
        own.repaired += attempt.repair[c].moved;
        own.corrected += attempt.corrected[c];
      }
    statistics.worst_bound_violation = accounts[0].violation;
    std::tie(statistics.mass_repaired, statistics.mass_corrected) =
      std::tie(accounts[0].repaired, accounts[0].corrected);
  }

  void
  TimeLedger::add_step(const Attempt   &attempt,
                       const TimeMethod method,
                       const double     time)
  {
    covered[method] += time - std::exchange(statistics.time, time);
    ++statistics.steps;
    add_limiting(attempt);
    add(1., attempt.added);
  }

  TimeStatistics
  TimeLedger::before(const unsigned int c,
                     const Budgets     &added,
                     const double       time) const
  {
    TimeStatistics earlier = statistics;
    earlier.time           = time;
    earlier.point_sources = earlier.surface_sources = earlier.contacts = {};
    Account own = accounts.at(c);
    own.add(-1., added[c]);
    own.publish(earlier);
    return earlier;
  }

  void
  TimeLedger::take_back(const Budgets &added, const double time)
  {
    statistics.time = time;
    add(-1., added);
  }

  Budgets
  TimeLedger::totals() const
  {
    Budgets all;
    for (unsigned int c = 0; c < accounts.size(); ++c)
      {
        const Account &own = accounts[c];
        all[c]             = {{own.inflow.begin(), own.inflow.end()},
                              double(own.source_mass),
                              {own.transfers.begin(), own.transfers.end()}};
      }
    return all;
  }

  SteadyState
  TimeLedger::named(const unsigned int c, const MassRates &given) const
  {
    MassRates rates = given;
    rates.inflow.resize(accounts[c].inflow.size());
    rates.transfers.resize(accounts[c].transfers.size());
    SteadyState result;
    result.source = rates.source + accounts[c].names.publish(
                                     rates.inflow, rates.transfers, result);
    return result;
  }

  void
  TimeLedger::add(const double factor, const Budgets &added)
  {
    for (unsigned int c = 0; c < accounts.size(); ++c)
      accounts[c].add(factor, added[c]);
    publish();
  }

  void
  TimeLedger::publish()
  {
    accounts[0].publish(statistics);

    // The run is reported under the method that has covered the most time.
    double most = 0.;
    for (const auto &[method, time] : covered)
      if (time > most)
        std::tie(statistics.method, most) = std::tie(method, time);
  }

  void
  TimeLedger::transfer(SavedState &state)
  {
    state("time", statistics.time);
    state("steps", statistics.steps);
    state("stages", statistics.stages);
    state("rejected steps", statistics.rejected_steps);
    state("first step", statistics.first_time_step);
    state("last step", statistics.last_time_step);
    state("linear solves", statistics.linear_solves);
    state("factorizations", statistics.factorizations);
    state("linear iterations", statistics.linear_iterations);
    for (const std::string &name : method_names())
      state("time with " + name, covered[method_named(name)]);

    for (unsigned int c = 0; c < accounts.size(); ++c)
      {
        SavedState own     = state.of_unknown(c);
        Account   &account = accounts[c];
        own("worst violation", account.violation);
        own("mass repaired", account.repaired);
        own("mass corrected", account.corrected);
        own("source mass", account.source_mass);
        const std::vector<dealii::types::boundary_id> &ids =
          account.names.boundary_ids;
        for (std::size_t b = 0; b < account.inflow.size(); ++b)
          own(b < ids.size() ? "inflow " + std::to_string(ids[b]) :
                               "point source " + std::to_string(b - ids.size()),
              account.inflow[b]);
        for (std::size_t k = 0; k < account.transfers.size(); ++k)
          own("contact " + std::to_string(k), account.transfers[k]);
      }
    publish();
  }
} // namespace DDG::internal
