#include "time_ledger.h"

namespace DDG::internal
{
  TimeLedger::TimeLedger(TimeStatistics &statistics, BudgetNames given)
    : statistics(statistics)
    , names(std::move(given))
    , inflow(names.boundary_ids.size() + names.sources.size(), 0.)
    , transfers(names.contacts.size(), 0.)
  {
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
    statistics.worst_bound_violation =
      std::max(statistics.worst_bound_violation, attempt.report.violation);
    statistics.mass_repaired += attempt.repair.moved;
    statistics.mass_corrected += attempt.corrected;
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
  TimeLedger::before(const MassRates &added, const double time) const
  {
    MassRates sums = totals();
    sums.add(-1., added);
    TimeStatistics earlier = statistics;
    earlier.time           = time;
    earlier.source_mass =
      sums.source + names.publish(sums.inflow, sums.transfers, earlier);
    return earlier;
  }

  void
  TimeLedger::take_back(const MassRates &added, const double time)
  {
    statistics.time = time;
    add(-1., added);
  }

  void
  TimeLedger::add(const double factor, const MassRates &added)
  {
    for (std::size_t b = 0; b < added.inflow.size(); ++b)
      inflow[b] += factor * added.inflow[b];
    for (std::size_t c = 0; c < added.transfers.size(); ++c)
      transfers[c] += factor * added.transfers[c];
    source_mass += factor * added.source;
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
    state("mass corrected", statistics.mass_corrected);
    state("source mass", source_mass);
    const std::size_t n = names.boundary_ids.size();
    for (std::size_t b = 0; b < inflow.size(); ++b)
      state(b < n ? "inflow " + std::to_string(names.boundary_ids[b]) :
                    "point source " + std::to_string(b - n),
            inflow[b]);
    for (std::size_t c = 0; c < transfers.size(); ++c)
      state("contact " + std::to_string(c), transfers[c]);
    for (const std::string &name : method_names())
      state("time with " + name, covered[method_named(name)]);
    publish();
  }
} // namespace DDG::internal
