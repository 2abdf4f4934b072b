#include "time_ledger.h"

namespace DDG::internal
{
  TimeLedger::TimeLedger(TimeStatistics &statistics, BudgetNames given)
    : statistics(statistics)
    , names(std::move(given))
    , inflow(names.boundary_ids.size() + names.point_sources.size(), 0.)
    , transfers(names.contacts.size(), 0.)
  {
    publish();
  }

  void
  TimeLedger::add_work(const StepOutcome &outcome)
  {
    statistics.stages += outcome.n_stages;
    statistics.linear_solves += outcome.work.solves;
    statistics.factorizations += outcome.work.factorizations;
    statistics.linear_iterations += outcome.work.iterations;
  }

  void
  TimeLedger::add_step(const StepOutcome &outcome,
                       const TimeMethod   method,
                       const double       time)
  {
    covered[method] += time - std::exchange(statistics.time, time);
    ++statistics.steps;
    statistics.worst_bound_violation =
      std::max(statistics.worst_bound_violation, outcome.report.violation);
    statistics.mass_repaired += outcome.repair.moved;
    for (std::size_t b = 0; b < outcome.added.inflow.size(); ++b)
      inflow[b] += outcome.added.inflow[b];
    for (std::size_t c = 0; c < outcome.added.transfers.size(); ++c)
      transfers[c] += outcome.added.transfers[c];
    source_mass += outcome.added.source;
    publish();
  }

  void
  TimeLedger::publish()
  {
    statistics.source_mass =
      double(source_mass) + names.publish(inflow, transfers, statistics);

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
    state("worst violation", statistics.worst_bound_violation);
    state("linear solves", statistics.linear_solves);
    state("factorizations", statistics.factorizations);
    state("linear iterations", statistics.linear_iterations);
    state("mass repaired", statistics.mass_repaired);
    state("source mass", source_mass);
    const std::size_t n = names.boundary_ids.size();
    for (std::size_t b = 0; b < inflow.size(); ++b)
      state(b < n ? "inflow " + std::to_string(names.boundary_ids[b]) :
                    "point source " + std::to_string(b - n),
            inflow[b]);
    for (std::size_t c = 0; c < transfers.size(); ++c)
      state("contact " + std::to_string(c), transfers[c]);
    for (const TimeMethodEntry &entry : time_methods())
      state("time with " + entry.name, covered[entry.method]);
    publish();
  }
} // namespace DDG::internal
