#include "time_ledger.h"

namespace DDG::internal
{
  TimeLedger::TimeLedger(TimeStatistics                         &statistics,
                         std::vector<dealii::types::boundary_id> boundary_ids)
    : statistics(statistics)
    , boundary_ids(std::move(boundary_ids))
    , inflow(this->boundary_ids.size(), 0.)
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
    source_mass += outcome.added.source;
    publish();
  }

  void
  TimeLedger::publish()
  {
    for (std::size_t b = 0; b < inflow.size(); ++b)
      statistics.inflow[boundary_ids[b]] = double(inflow[b]);
    statistics.source_mass = double(source_mass);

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
    for (std::size_t b = 0; b < inflow.size(); ++b)
      state("inflow " + std::to_string(boundary_ids[b]), inflow[b]);
    for (const TimeMethodEntry &entry : time_methods())
      state("time with " + entry.name, covered[entry.method]);
    publish();
  }
} // namespace DDG::internal
