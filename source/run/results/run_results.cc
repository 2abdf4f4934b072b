#include "run_results.h"

#include <ddg/operators/solution_tools.h>

#include "final_report.h"
#include "run/exact_text.h"

namespace DDG::internal
{
  namespace
  {

    template <int dim>
    std::vector<dealii::Point<dim>>
    points_of(const std::vector<Probe> &probes)
    {
      std::vector<dealii::Point<dim>> points(probes.size());
      std::transform(probes.begin(),
                     probes.end(),
                     points.begin(),
                     [](const Probe &probe) { return resized<dim>(probe.x); });
      return points;
    }

    /** Only the first rank writes tables. */
    template <int dim>
    std::filesystem::path
    table_file(const Parameters  &parameters,
               const Case<dim>   &setup,
               const std::string &name)
    {
      return parameters.writes_files &&
                 communicator_of(setup.dof_handler).rank == 0 ?
               parameters.output_directory / (name + ".csv") :
               "";
    }

    Summary
    as_object(const NamedNumbers &numbers)
    {
      Summary object;
      for (const auto &[name, value] : numbers)
        object.add(name, value);
      return object;
    }
  } // namespace

  template <int dim>
  RunResults<dim>::RunResults(const Parameters &parameters,
                              Case<dim>        &setup,
                              const RunRecord  &record,
                              WarningLog       &log)
    : derived(parameters, setup)
    , names(budget_names_of(setup.system()))
    , quantities(parameters, setup.mesh, derived, names)
    , events(parameters, quantities)
    , budget(table_file(parameters, setup, "budget"),
             parameters,
             setup.mesh.boundaries.labels(),
             names,
             quantities.names())
    , parameters(parameters)
    , setup(setup)
    , record(record)
    , log(log)

    , probes(points_of<dim>(parameters.probes))
    , output(setup.dof_handler,
             parameters.output_directory,
             parameters.writes_double)
  {
    for (const std::string &name : parameters.unknown_names())
      unknowns.push_back(derived.read("", name, derived.context));
    for (const OutputLine &line : parameters.lines)
      lines.emplace_back(line,
                         parameters.unknown_names(),
                         table_file(parameters, setup, line.name),
                         core_of(setup.stage())->grid);
  }

  template <int dim>
  RunMoment<dim>
  RunResults<dim>::present(Integration<dim>     &run,
                           const SolutionVector &state) const
  {
    return {
      run.system,
      state,
      budgets_of(run.ledger, record),
      [this, &run, &state]() {
        if (!record.steady.empty())
          return record.steady;
        // The rates are those of the state before limiting, if the run has kept
        // it.
        const State &unlimited =
          run.run.unlimited ? run.run.unlimited : run.run.limiter.unlimited;
        return run.rates_at(unlimited ? unlimited : run.system.state_in(state),
                            run.statistics.time,
                            run.run.slope_at_cut);
      }};
  }

  template <int dim>
  void
  RunResults<dim>::start(const RunMoment<dim> &moment)
  {
    probes.all_values(moment.view, unknowns[0], "Output/Probes");
    quantities.values(moment);
    if (events.is_waiting())
      events.search([&](double) { return moment; }, {moment.view.time}, false);
  }

  template <int dim>
  std::vector<double>
  RunResults<dim>::row_times(const std::vector<double> &step,
                             const double               next_output) const
  {
    // The n rows lie at start + span k / n. If an event may end the run, its
    // length is not known, and they lie at start + span (1 + growth / n)^k
    // instead, with k <= 0. They are then equally dense on every scale of time.
    constexpr double growth = 5.;

    // No row comes nearer to an output than this share of the gap between rows.
    constexpr double rounding = 1e-9;

    const double start = parameters.start_time,
                 span = parameters.end_time - start, n = parameters.budget_rows,
                 rate  = std::log1p(growth / n);
    const bool grows   = events.can_end_run();
    const auto time_of = [&](const double k) {
      return start + (grows ? span * std::exp(k * rate) : span * k / n);
    };

    std::vector<double> times;
    if (n == 0.)
      return times;
    const double first =
      (step.front() > start || !grows ? step.front() : step[1]) - start;
    for (double k =
           std::floor(grows ? std::log(first / span) / rate : first / span * n);
         time_of(k) <= step.back();
         ++k)
      if (const double time = time_of(k),
          near              = rounding * (time_of(k + 1.) - time);
          time > step.front() && time > budget.last_time + near &&
          time < next_output - near)
        times.push_back(time);
    return times;
  }

  template <int dim>
  void
  RunResults<dim>::follow_step(Integration<dim> &run, const double next_output)
  {
    SolutionVector state;
    const auto     moment_at = [&](const double time) {
      const Controller::Moment own = run.run.moment_at(time);
      run.store(own.solution, state, time);
      std::vector<TimeStatistics> then;
      for (unsigned int c = 0; c < run.system.size(); ++c)
        then.push_back(run.ledger.before(c, own.to_come, time));
      return RunMoment<dim>(run.system,
                            state,
                            std::move(then),
                            [&run, time, unlimited = own.unlimited]() {
                              return run.rates_at(
                                unlimited, time, run.run.slope_of_budget(time));
                            });
    };

    const std::vector<double> times = run.run.times_of_last_step();
    if (events.is_waiting())
      events.search(moment_at, times, run.run.was_long());
    const auto end = events.end();
    for (const double time : row_times(times, end ? end->second : next_output))
      add_row(moment_at(time));
    if (end)
      run.stop_at(end->second);
  }

  // The values are clamped to the extrema, so that rounding cannot put a probe
  // outside them.
  template <int dim>
  std::vector<double>
  RunResults<dim>::probe_values(const RunMoment<dim> &moment,
                                const unsigned int    c,
                                const Interval       &extrema)
  {
    std::vector<double> values =
      probes.all_values(moment.view, unknowns[c], "Output/Probes");
    for (double &value : values)
      value = std::clamp(value, extrema.lower, extrema.upper);
    return values;
  }

  template <int dim>
  void
  RunResults<dim>::add_row(const RunMoment<dim> &moment)
  {
    if (budget.last_time == moment.view.time)
      return;

    std::vector<BudgetLog::Account> accounts;
    for (unsigned int c = 0; c < unknowns.size(); ++c)
      {
        const auto    &own     = moment.view.unknowns[c];
        const Interval extrema = compute_extrema(setup.dof_handler, own.u);
        accounts.push_back(
          {moment.statistics[c],
           own.mass,
           record.steady.empty() ? record.initial_masses[c] : own.mass,
           extrema,
           probe_values(moment, c, extrema)});
      }
    std::vector<double> others;
    for (const auto &[name, value] : quantities.values(moment))
      {
        // A ratio is often 0 / 0 at the start.
        others.push_back(value);
        if (!std::isfinite(value) && moment.view.time > parameters.start_time)
          log.add("The quantity " + name +
                  " is not always a finite number. Its cells in budget.csv are "
                  "empty then.");
      }
    budget.add_row(accounts, others);
  }

  template <int dim>
  void
  RunResults<dim>::add_output(const SystemParts<dim> &system,
                              const RunMoment<dim>   &moment)
  {
    output_time = moment.view.time;
    if (parameters.writes_files)
      for (const std::string &name :
           output.write(system,
                        parameters,
                        moment,
                        derived,
                        setup.flow ? &*setup.flow : nullptr))
        log.add("The derived field " + name +
                " is not a finite number everywhere.");
    for (LineLog<dim> &line : lines)
      line.add_rows(moment.view, unknowns);
  }

  template <int dim>
  void
  RunResults<dim>::write()
  {
    budget.write();
    for (LineLog<dim> &line : lines)
      line.write();
  }

  template <int dim>
  void
  RunResults<dim>::save(RunRecord &notes)
  {
    notes.outputs = output.list();
    notes.budget  = budget.content();
    notes.events  = events.as_note();
    for (LineLog<dim> &line : lines)
      line.write();
    output.flush();
  }

  template <int dim>
  void
  RunResults<dim>::take_over(const RunResults &earlier)
  {
    events.resume(earlier.events.as_note());
    static_cast<CsvLog &>(budget) = earlier.budget;
    for (std::size_t k = 0; k < lines.size(); ++k)
      static_cast<CsvLog &>(lines[k]) = earlier.lines[k];
    output.take_over(earlier.output);
    output_time = earlier.output_time;
  }

  template <int dim>
  void
  RunResults<dim>::resume_events(const double time)
  {
    events.resume(record.events);
    const auto end = events.end();
    AssertThrow(!end || end->second == time,
                ExcInvalidInput("",
                                parameters.stop_at.name,
                                ": the event ",
                                quote(end->first),
                                " came at t = ",
                                exact_text(end->second),
                                ", before the checkpoint's time, ",
                                exact_text(time),
                                "."));
  }

  template <int dim>
  void
  RunResults<dim>::resume_files(const double time, const bool was_cut_short)
  {
    output.resume(record.outputs, was_cut_short);
    output_time = output.last_time();
    budget.resume(record.budget, infinity);
    for (LineLog<dim> &line : lines)
      line.resume(time);
    if (const std::size_t n =
          communicator_of(setup.dof_handler).rank == 0 ? output.n_missing() : 0;
        n > 0)
      log.add("The output directory lacks " + std::to_string(n) +
              " of the checkpoint's outputs. solution.pvd still lists them.");
  }

  template <int dim>
  void
  RunResults<dim>::summarize(const RunMoment<dim> &moment, RunSummary &summary)
  {
    for (unsigned int c = 0; c < unknowns.size() && !parameters.probes.empty();
         ++c)
      {
        Summary      &own       = summary.unknowns[c];
        NamedNumbers &at_probes = last_probes[c] = {};
        for (const double value :
             probe_values(moment, c, {own["minimum"], own["maximum"]}))
          at_probes.emplace_back(parameters.probes[at_probes.size()].name,
                                 value);
        own.add("probes", as_object(at_probes));
      }
    answers = quantities.values(moment);
    for (const std::string &doubt : quantities.doubts(moment))
      log.add(doubt);
    for (const auto &[key, numbers] : {std::pair("quantities", answers),
                                       std::pair("events", events.times())})
      if (!numbers.empty())
        summary.run.add(key, as_object(numbers));
  }

  template class RunResults<1>;
  template class RunResults<2>;
  template class RunResults<3>;
} // namespace DDG::internal
