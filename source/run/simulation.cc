#include "simulation.h"

#include <ddg/exceptions.h>
#include <ddg/operators/solution_tools.h>

#include <sstream>

#include "accurate_run.h"
#include "adapt/simplex_transfer.h"
#include "base/dealii_compatibility.h"
#include "grid/fine_rule.h"
#include "model/analysis/collect_doubts.h"
#include "operator/stage_parts.h"
#include "run/results/earlier_run.h"
#include "run/results/final_report.h"
#include "run/results/start_report.h"
#include "text_file.h"
#include "time/restore_bounds.h"
#include "time/steady_search.h"

namespace DDG::internal
{
  namespace
  {
    /** Two times are the same if they differ by less than this share of the
     * interval between outputs or checkpoints. */
    constexpr double rounding_of_interval = 1e-9;

    double
    seconds_since(const std::chrono::steady_clock::time_point began)
    {
      return std::chrono::duration<double>(std::chrono::steady_clock::now() -
                                           began)
        .count();
    }

    /** The first of start + k interval after @p time, by more than rounding. */
    double
    next_multiple(const double start, const double interval, const double time)
    {
      if (interval == 0.)
        return infinity;
      const double k =
        std::floor((time - start) / interval + rounding_of_interval) + 1.;
      return start + k * interval > time ? start + k * interval :
                                           start + (k + 1.) * interval;
    }

    /** Throws if the @p exact solution is not finite where the error will be
     * measured. */
    template <int dim>
    void
    check_exact_solution(const Grid<dim>             &grid,
                         const dealii::Function<dim> &exact)
    {
      grid.comm.together([&]() {
        FineSampler<dim> sampler;
        for (const Simplex<dim> &simplex : grid.simplices)
          sampler.sample(exact, simplex.patch(), "The exact solution");
      });
    }
  } // namespace

  template <int dim>
  Simulation<dim>::Simulation(const Parameters   &given,
                              WarningLog         &log,
                              const ResumedNotes &resumed)
    : parameters(resumed ? for_resuming(given, *resumed) : given)
    , log(log)
    , resumes(resumed.has_value())
    , setup(parameters)
    , results(parameters, setup, record, log)
  {
    comm.together([&]() {
      if (resumes)
        resume();
      else
        start();

      // A fault in the exact solution should show now, not after a long run.
      for (const CaseUnknown<dim> &own : setup.unknowns)
        if (own.exact_solution)
          check_exact_solution(*system()[0].grid, *own.exact_solution);

      if (parameters.is_steady)
        check_can_settle(core_of(integrator())->op.character);
      results.start(present());
      report_doubts();

      if (parameters.writes_files)
        prepare_output_directory();
      report([&](std::ostream &out) {
        write_start_report(parameters, setup, integrator(), out);
      });
      if (!parameters.scheme.limiter)
        log.add(
          "The limiter is off, so u may leave its bounds. summary.json will "
          "say how far.");
    });
  }

  template <int dim>
  Simulation<dim>::Simulation(const Parameters &given, Simulation &earlier)
    : parameters(given)
    , log(earlier.log)
    , resumes(earlier.resumes)
    , continues(true)
    , setup(parameters)
    , record(earlier.record)
    , results(parameters, setup, record, log)
  {
    comm.together([&]() {
      set_up_integrator();
      // The time methods and the budget go on as from a checkpoint. The
      // solution is then transferred, and brought back within its bounds.
      SavedState::Numbers numbers;
      SavedState          saving(numbers, SavedState::saving),
        loading(numbers, SavedState::loading_on_new_mesh);
      earlier.integration().transfer(saving);
      integration().transfer(loading);

      const State from = earlier.system().state_in(earlier.u);
      State       to   = integration().op.make_state();
      transfer_between_simplices(
        *earlier.system()[0].grid, from, *system()[0].grid, to);
      system().store(to, u);

      // The polynomial of a content keeps its bounds only at the rule's points.
      const double time = integrator().statistics().time;
      system().settle_contents(u, time);
      integration().op.cover(earlier.integration().op.covered());
      Attempt attempt = {to};
      restore_bounds(integration().op, time, attempt);
      AssertThrow(attempt.failure.empty(),
                  ExcRunFailed("At t = ",
                               time,
                               " the mesh cannot be changed: ",
                               attempt.failure,
                               "."));
      integration().ledger.add_limiting(attempt);
      system().store(attempt.result, u);
      advance(time, time);
      results.take_over(earlier.results);
      results.start(present());
    });
  }

  template <int dim>
  bool
  Simulation<dim>::can_change_mesh()
  {
    const auto suits = [](const StageParts<dim> *own) {
      return can_transfer(own->problem, *own->grid);
    };
    return !parameters.is_steady && !results.events.can_end_run() &&
           !setup.flow &&
           std::all_of(
             system().unknowns.begin(), system().unknowns.end(), suits);
  }

  template <int dim>
  void
  Simulation<dim>::set_up_integrator()
  {
    TimeSettings settings = parameters.time_settings;
    settings.on_step      = [this](const TimeStatistics &now) {
      log.observer.note_step(now);
      if (!parameters.is_steady)
        follow_step();
    };
    settings.on_warning = [this](const std::string &warning) {
      log.add(warning);
    };
    settings.on_method_change = [this](const std::string &reason) {
      log.observer.report(reason + '\n');
    };
    settings.most_steps = ProgressWatch::usual_most_steps;
    settings.stop_when  = [this](const TimeStatistics &now) {
      stopped_by = log.observer.cause_to_stop();
      return now.time >= next_checkpoint || stopped_by != nullptr;
    };

    AssertThrow(
      !parameters.is_steady || parameters.adaptive_levels == 0,
      ExcInvalidInput(
        "Time/End time = steady cannot be combined with Adaptivity/Levels."));
    if (parameters.adaptive_levels == 0)
      plain = setup.make_integrator(settings);
    else if constexpr (dim == 2 && p4est_library.is_present)
      adaptive.emplace(
        dynamic_cast<dealii::parallel::distributed::Triangulation<dim> &>(
          setup.mesh.triangulation),
        setup.dof_handler,
        core_of(setup.stage())->problem,
        AdaptivitySettings{parameters.refinements,
                           parameters.refinements + parameters.adaptive_levels,
                           parameters.adaptive_tolerance},
        settings);
  }

  template <int dim>
  TimeIntegrator<dim> &
  Simulation<dim>::integrator()
  {
    if constexpr (dim == 2)
      if (adaptive)
        return adaptive->integrator();
    return *plain;
  }

  template <int dim>
  const SystemParts<dim> &
  Simulation<dim>::system()
  {
    return core_of(integrator())->system;
  }

  template <int dim>
  void
  Simulation<dim>::advance(const double start, const double end)
  {
    if (adaptive)
      adaptive->advance(u, start, end);
    else
      plain->advance(u, start, end);
  }

  template <int dim>
  void
  Simulation<dim>::start()
  {
    const double time = parameters.start_time;
    set_up_integrator();
    if (!adaptive)
      u = setup.initial_state();
    else if constexpr (dim == 2)
      adaptive->set_initial_value(setup.unknowns[0].initial_value, u, time);
    for (unsigned int c = 0; c < system().size(); ++c)
      record.initial_masses[c] = system()[c].mass_of(system().part_of(u, c));
    // The initial value is evaluated once more under a watch, to warn of any
    // table that it reads beyond its rows.
    if (TableRows::n_alive > 0)
      {
        const TableRows::Watch watch(*parameters.context.doubts);
        SolutionVector         unused;
        for (const CaseUnknown<dim> &own : setup.unknowns)
          project(setup.mapping, setup.dof_handler, own.initial_value, unused);
      }

    // An advance by no time prepares the integrator, so that the start report
    // can give the first step. A steady run has no end, so any later time will
    // do.
    advance(time, time);
    core_of(integrator())->run.planner.takes_steps = !parameters.is_steady;
    integrator().propose_step(
      u, time, parameters.is_steady ? time + 1. : parameters.end_time);
  }

  template <int dim>
  void
  Simulation<dim>::resume()
  {
    const Checkpoint<dim> checkpoint(parameters.output_directory.string(),
                                     setup.mesh.triangulation);
    if (!checkpoint.warning().empty())
      log.add(checkpoint.warning());
    record = {checkpoint, parameters};
    log.resume(record.warnings);

    if (parameters.adaptive_levels > 0)
      {
        setup.mesh.triangulation.coarsen_global(setup.mesh.survey_levels);
        checkpoint.restore_mesh(setup.mesh.triangulation);
        setup.dof_handler.distribute_dofs(setup.dof_handler.get_fe());
      }
    set_up_integrator();
    checkpoint.restore(integrator(), u);
    check_mesh_names(checkpoint, parameters, setup.mesh);
    results.resume_events(checkpoint.time());

    // A checkpoint of an earlier release may lie outside a bound that is found
    // now. The run can then go on only without the automatic bounds.
    if (setup.flow || system().size() > 1)
      return;
    StageParts<dim> &parts = system()[0];
    const double     time  = checkpoint.time();
    if (parts
          .limit(
            parts.load(u), parts.enforcement(time, parts.range_of(u, time)), {})
          .succeeded())
      return;
    *setup.unknowns[0].are_bounds_dropped = true;
    log.add(
      "The checkpoint's solution lies outside the bounds of this problem, so "
      "it is not right. The run goes on without its automatic bounds. For "
      "the right result, start anew without --resume.");
  }

  template <int dim>
  template <typename Write>
  void
  Simulation<dim>::report(const Write &write)
  {
    std::ostringstream text;
    write(text);
    log.observer.report(text.str());
  }

  template <int dim>
  void
  Simulation<dim>::report_doubts()
  {
    for (const std::string &doubt :
         collect_doubts(comm, *parameters.context.doubts))
      log.add(doubt);
  }

  template <int dim>
  RunMoment<dim>
  Simulation<dim>::present()
  {
    return results.present(*core_of(integrator()), u);
  }

  template <int dim>
  void
  Simulation<dim>::follow_step()
  {
    const auto began = std::chrono::steady_clock::now();
    comm.together([&]() {
      results.follow_step(integration(), next_output);
      if (on_step)
        on_step(integration());
    });
    // The time for the results is not counted as stepping.
    record.stepping_seconds -= seconds_since(began);
  }

  template <int dim>
  void
  Simulation<dim>::prepare_output_directory()
  {
    // Another rank may yet have found a fault.
    comm.check();

    const std::filesystem::path &directory = parameters.output_directory;
    std::error_code              error;
    const auto                   check_error = [&]() {
      AssertThrow(!error,
                  ExcInvalidInput("Cannot use the output directory ",
                                  directory,
                                  ".\n",
                                  error.message(),
                                  "."));
    };

    const bool was_cut_short =
      comm.rank == 0 && earlier_run_was_cut_short(directory);
    if (comm.rank == 0)
      {
        std::filesystem::create_directories(directory, error);
        check_error();
        note_on_earlier_run = resumes ? "" : set_earlier_run_aside(directory);
        if (!note_on_earlier_run.empty())
          log.add(note_on_earlier_run);

        // An earlier summary must not pass for this run's if this run is
        // killed.
        std::filesystem::remove(directory / "summary.json", error);
        check_error();
        write_file(directory / "parameters-used.prm",
                   [&](std::ostream &out) { out << parameters.as_used; });
      }

    if (resumes)
      results.resume_files(integrator().statistics().time, was_cut_short);
  }

  template <int dim>
  void
  Simulation<dim>::write_output()
  {
    comm.check();
    if (setup.flow)
      setup.flow->update(u);
    const RunMoment<dim> moment = present();
    results.add_output(system(), moment);
    results.add_row(moment);
  }

  template <int dim>
  void
  Simulation<dim>::write_checkpoint()
  {
    if (!parameters.writes_files)
      return;
    results.save(record);
    record.warnings       = log.as_note();
    CheckpointNotes notes = record.as_notes(parameters, setup.mesh);
    if (further_notes)
      notes.merge(further_notes());
    save_checkpoint(
      parameters.output_directory.string(), integrator(), u, notes);
  }

  template <int dim>
  double
  Simulation<dim>::find_next_output()
  {
    const double now      = integrator().statistics().time,
                 interval = parameters.output_interval;
    const auto listed     = std::upper_bound(
      parameters.output_times.begin(), parameters.output_times.end(), now);
    const double fixed = listed == parameters.output_times.end() ?
                           parameters.end_time :
                           *listed,
                 scheduled =
                   next_multiple(parameters.start_time, interval, now);

    // Rounding must not leave a second output a hair before another.
    return fixed - scheduled <= rounding_of_interval * interval ? fixed :
                                                                  scheduled;
  }

  // Advance from output to output, until the end, a stop, or the time of the
  // `pause`. A checkpoint does not shorten a step: it is written after the
  // first one that passes its time.
  template <int dim>
  void
  Simulation<dim>::step_to_end(const double pause)
  {
    const auto now     = [&]() { return integrator().statistics().time; };
    const auto is_over = [&]() {
      return now() == parameters.end_time || results.events.end();
    };

    if (!resumes && !continues)
      {
        write_output();
        if (setup.flow)
          {
            record.initial_energy    = setup.flow->energy();
            record.initial_enstrophy = setup.flow->enstrophy();
          }
        if (parameters.checkpoint_interval > 0.)
          write_checkpoint();
      }
    else if (is_over() && results.output_time < now())
      write_output();

    while (!is_over() && now() < pause && stopped_by == nullptr)
      {
        next_output     = find_next_output();
        next_checkpoint = next_multiple(parameters.start_time,
                                        parameters.checkpoint_interval,
                                        now()) -
                          rounding_of_interval * parameters.checkpoint_interval;

        const auto began = std::chrono::steady_clock::now();
        advance(now(), std::min(next_output, pause));
        record.stepping_seconds += seconds_since(began);

        // An event may come just where the last output was.
        if (now() == next_output || (is_over() && results.output_time < now()))
          write_output();
        if (now() >= next_checkpoint || stopped_by != nullptr ||
            (is_over() && (resumes || parameters.checkpoint_interval > 0.)))
          write_checkpoint();
      }
    if (now() >= pause && stopped_by == nullptr)
      return;

    results.write();
    if (!is_over())
      throw_stopped();
  }

  template <int dim>
  void
  Simulation<dim>::find_steady_state()
  {
    const auto        began = std::chrono::steady_clock::now();
    const SteadyState state =
      plain->find_steady_state(u, plain->statistics().time);
    record.stepping_seconds += seconds_since(began);
    if (!state.is_reached)
      {
        write_checkpoint();
        throw_stopped();
      }

    const TimeStatistics &now = plain->statistics();
    if (now.time > results.output_time)
      results.add_output(system(), present());
    if (parameters.checkpoint_interval > 0.)
      {
        // Newton's method keeps no budget. The checkpoint gets the initial
        // masses with which the budget closes, so that a run can go on from it.
        const ByUnknown<double> initial = record.initial_masses;
        const RunMoment<dim>    moment  = present();
        for (unsigned int c = 0; c < system().size(); ++c)
          {
            record.initial_masses[c] =
              moment.view.unknowns[c].mass - moment.statistics[c].source_mass;
            for (const auto &[id, mass] : moment.statistics[c].inflow)
              record.initial_masses[c] -= mass;
          }
        write_checkpoint();
        record.initial_masses = initial;
      }
    record.steady = core_of(*plain)->steady_states;
    results.add_row(present());
    results.write();
  }

  template <int dim>
  void
  Simulation<dim>::throw_stopped()
  {
    throw ExcRunFailed("Stopped by ",
                       stopped_by,
                       " at t = ",
                       integrator().statistics().time,
                       ", with a checkpoint. Go on with --resume.");
  }

  template <int dim>
  Summary
  Simulation<dim>::write_summary() const
  {
    Summary whole = summary.whole(parameters);
    whole.add("warnings", log.warnings);
    if (comm.rank == 0 && parameters.writes_files)
      whole.write(parameters.output_directory / "summary.json");
    return whole;
  }

  // Complete the summary with the errors and the estimates of resolution, print
  // the results, and write summary.json.
  template <int dim>
  Summary
  Simulation<dim>::finish()
  {
    if (setup.flow && resumes)
      setup.flow->update(u);

    const RunMoment<dim> moment = present();
    const double         end =
      parameters.is_steady ? parameters.end_time : moment.view.time;
    for (CaseUnknown<dim> &own : setup.unknowns)
      if (own.exact_solution)
        own.exact_solution->set_time(end);
    summary = summarize(setup, integrator(), u, record);
    add_final_results(setup, moment.view, record, end, summary);
    results.summarize(moment, summary);
    report_doubts();

    double largest_estimate = 0.;

    for (unsigned int c = 0; c < system().size(); ++c)
      {
        const Resolution resolution =
          comm.together([&]() { return core_of(integrator())->assess(u, c); });
        summary.unknowns[c].add("error_estimate", resolution.error_estimate);
        summary.unknowns[c].add_truth("resolved", resolution.is_resolved);
        largest_estimate =
          std::max(largest_estimate, resolution.error_estimate);
        is_resolved &= resolution.is_resolved;
        if (!resolution.is_resolved)
          log.add(resolution.warning);
      }
    if (system().size() > 1)
      {
        summary.run.add("error_estimate", largest_estimate);
        summary.run.add_truth("resolved", is_resolved);
      }
    if (results.events.can_end_run() && !results.events.end())
      log.add(
        "The run has reached its end time before the event of Time/Stop at.");
    if (const auto stop = results.events.end();
        stop && stop->second == parameters.start_time)
      log.add("The event " + stop->first +
              " of Time/Stop at holds from the start, so no step was taken. "
              "Check its condition and the initial value.");

    report([&](std::ostream &out) {
      print_results(parameters, summary, record, out);
      print_answers(results.answers, results.events.times(), out);
      if (parameters.writes_files)
        out << "Results are in " << parameters.output_directory.string()
            << '\n';
    });
    for (const auto &[name, value] : results.answers)
      AssertThrow(std::isfinite(value),
                  ExcRunFailed(
                    "At the end, the quantity ",
                    name,
                    " is not a finite number. Check its formula for a division "
                    "by zero, or a root or logarithm of a negative value."));
    return write_summary();
  }

  template <int dim>
  void
  Simulation<dim>::record_failure(const Exception &error)
  {
    record.stepping_seconds = std::max(record.stepping_seconds, 0.);
    summary                 = summarize(setup, integrator(), u, record);
    summary.run.add("status", stopped_by == nullptr ? "failed" : "stopped");
    summary.run.add("error", error.message());
    write_summary();
    results.write();
    if (system()[0].grid->is_outdated())
      return;

    const RunMoment<dim> moment = present();
    results.add_row(moment);

    // The last good state shows where a run has gone wrong.
    if (stopped_by == nullptr && !setup.flow &&
        moment.statistics[0].steps > 0 &&
        moment.view.time > results.output_time)
      results.add_output(system(), moment);
    results.write();
  }

  template <int dim>
  template <typename Work>
  auto
  Simulation<dim>::guarded(const Work &work)
  {
    try
      {
        return comm.together([&]() {
          if (!continues)
            {
              log.observer.start_steps(parameters.start_time,
                                       parameters.end_time,
                                       integrator().statistics().steps);
              record.setup_seconds = seconds_since(parameters.began);
            }
          return work();
        });
      }
    catch (const Exception &error)
      {
        try
          {
            comm.together([&]() { record_failure(error); });
          }
        catch (const Exception &unwritten)
          {
            if (unwritten.message() != error.message())
              log.add(unwritten.message());
          }
        log.repeat();
        // A series of fields is read as the run goes. A fault in one of its
        // files is bad input, however late it shows.
        if (!parameters.fields.empty() &&
            comm.any(std::any_of(parameters.fields.begin(),
                                 parameters.fields.end(),
                                 std::mem_fn(&LoadedField::has_failed))))
          throw ExcInvalidInput("", error.message());
        throw ExcRunFailed("", error.message());
      }
  }

  template <int dim>
  void
  Simulation<dim>::run_until(const double time)
  {
    guarded([&]() { step_to_end(time); });
  }

  template <int dim>
  Summary
  Simulation<dim>::run()
  {
    return guarded([&]() {
      if (parameters.is_steady)
        find_steady_state();
      else
        step_to_end(infinity);
      Summary whole = finish();
      log.repeat();
      return whole;
    });
  }

  template <int dim>
  Run::Answers
  Simulation<dim>::answers() const
  {
    Answers all = {
      results.answers, results.events.times(), results.budget.content(), {}};
    for (const LineLog<dim> &line : results.lines)
      all.lines[line.name] = line.content();
    return all;
  }

  template <int dim>
  std::vector<double>
  Simulation<dim>::values_at(const std::vector<double> &coordinates,
                             const std::string         &formula)
  {
    std::vector<dealii::Point<dim>> points(coordinates.size() / dim);
    for (std::size_t k = 0; k < coordinates.size(); ++k)
      points[k / dim][k % dim] = coordinates[k];

    const char *const name = "at()";
    AssertThrow(!formula.empty() || system().size() == 1,
                ExcInvalidInput("at() needs one of the unknowns ",
                                join(parameters.unknown_names(), ", "),
                                ", or a formula of them."));
    return comm.together([&]() {
      return LocatedPoints<dim>(points).all_values(
        present().view,
        results.derived.read(name,
                             formula.empty() ? parameters.unknowns[0].name :
                                               formula,
                             results.derived.context),
        name);
    });
  }

  std::unique_ptr<Run>
  make_run(const Parameters &parameters, WarningLog &log, const bool resumes)
  {
    if (parameters.accuracy)
      return make_accurate_run(parameters, log, resumes);
    return make_in_dimension<Simulation>(parameters, log, resumes);
  }

  template class Simulation<1>;
  template class Simulation<2>;
  template class Simulation<3>;
} // namespace DDG::internal
