#include "simulation.h"

#include <ddg/exceptions.h>
#include <ddg/operators/solution_tools.h>

#include <iostream>

#include "io/text_file.h"
#include "stage/stage_engine.h"
#include "start_report.h"

namespace DDG::internal
{
  namespace
  {
    double
    seconds_since(const std::chrono::steady_clock::time_point began)
    {
      return std::chrono::duration<double>(std::chrono::steady_clock::now() -
                                           began)
        .count();
    }
  } // namespace

  void
  print_warning(const std::string &warning)
  {
    std::cerr << "ddg-solve: warning: " << warning << std::endl;
  }

  Simulation::Simulation(const Parameters &parameters)
    : parameters(parameters)
    , setup(parameters)

    , progress(parameters.start_time, parameters.end_time)
    , integrator(setup.stage(), time_settings())
    , output(setup.mapping, setup.dof_handler, parameters.output_directory)
    , budget(*setup.stage().internal_parts().table,
             setup.mesh.boundaries.labels(),
             parameters.probes,
             parameters.output_directory / "budget.csv")
  {
    const double start = parameters.start_time;

    project(setup.mapping, setup.dof_handler, setup.initial_value, u);
    initial_mass = compute_mass(setup.mapping, setup.dof_handler, u);
    // A fault in the exact solution should show now, not after a long run.
    if (setup.exact_solution)
      compute_difference(
        setup.mapping, setup.dof_handler, u, *setup.exact_solution);

    integrator.advance(u, start, start);
    integrator.propose_step(u, start, parameters.end_time);

    prepare_output_directory();

    write_start_report(parameters, setup, integrator.statistics(), std::cout);
    if (!parameters.scheme.limiter)
      warn("The limiter is off, so u may leave its bounds. summary.json will "
           "say how far.");
  }

  TimeSettings
  Simulation::time_settings()
  {
    TimeSettings settings = parameters.time_settings;
    settings.on_step      = [this](const TimeStatistics &now) {
      progress.update(now);
      log_step(now);
    };
    settings.on_warning = [this](const std::string &warning) { warn(warning); };
    return settings;
  }

  void
  Simulation::warn(const std::string &warning)
  {
    progress.interrupt();
    print_warning(warning);
  }

  // At the steps that come anyway, so that the rows do not change the run.
  void
  Simulation::log_step(const TimeStatistics &now)
  {
    const double share = (now.time - parameters.start_time) /
                         (parameters.end_time - parameters.start_time);
    const auto row = static_cast<unsigned int>(share * parameters.budget_rows);
    if (row == std::exchange(last_row, row))
      return;

    const auto began = std::chrono::steady_clock::now();
    integrator.get_solution(u);
    budget.add_row(u, now);
    stepping_seconds -= seconds_since(began);
  }

  void
  Simulation::prepare_output_directory() const
  {
    const std::filesystem::path &directory = parameters.output_directory;

    std::error_code error;
    std::filesystem::create_directories(directory, error);
    // An earlier summary must not pass for this run's if this run is killed.
    if (!error)
      std::filesystem::remove(directory / "summary.json", error);
    AssertThrow(!error,
                ExcInvalidInput("Cannot use the output directory ",
                                directory,
                                ".\n",
                                error.message(),
                                "."));

    write_file(directory / "parameters-used.prm",
               [&](std::ostream &out) { out << parameters.as_used; });
  }

  void
  Simulation::write_output(const double time)
  {
    if (setup.flow)
      setup.flow->update(u);
    output.write(u, time, setup.flow ? &*setup.flow : nullptr);
    budget.add_row(u, integrator.statistics());
  }

  void
  Simulation::step_to_end()
  {
    const double start = parameters.start_time, end = parameters.end_time;
    const double interval = parameters.output_interval > 0. ?
                              parameters.output_interval :
                              end - start;

    write_output(start);
    if (setup.flow)
      {
        initial_energy    = setup.flow->energy();
        initial_enstrophy = setup.flow->enstrophy();
      }

    progress = Progress(start, end);
    for (unsigned int k = 1; integrator.statistics().time < end; ++k)
      {
        // Rounding must not leave a second output a hair before the end.
        const double scheduled = start + k * interval;
        const double next = end - scheduled < 1e-9 * interval ? end : scheduled;

        const auto began = std::chrono::steady_clock::now();
        integrator.advance(u, integrator.statistics().time, next);
        stepping_seconds += seconds_since(began);
        write_output(next);
      }
    budget.write();
    progress.interrupt();
  }

  Summary
  Simulation::summarize() const
  {
    const TimeStatistics &statistics = integrator.statistics();
    const Interval        extrema    = compute_extrema(setup.dof_handler, u);
    const Norms           norms =
      compute_difference(setup.mapping,
                         setup.dof_handler,
                         u,
                         dealii::Functions::ZeroFunction<2>());

    Summary summary;
    summary.add("cells", setup.mesh.triangulation.n_active_cells());
    summary.add("dofs", u.size());
    summary.add("ranks", 1);
    summary.add("time", statistics.time);
    summary.add("steps", double(statistics.steps));
    summary.add("stages", double(statistics.stages));
    summary.add("rejected_steps", double(statistics.rejected_steps));
    summary.add("first_time_step", statistics.first_time_step);
    summary.add("last_time_step", statistics.last_time_step);
    summary.add("minimum", extrema.lower);
    summary.add("maximum", extrema.upper);
    summary.add("worst_bound_violation", statistics.worst_bound_violation);
    summary.add("mass_initial", initial_mass);
    summary.add("mass_final",
                compute_mass(setup.mapping, setup.dof_handler, u));
    Summary inflows;
    double  inflow = 0.;
    for (const auto &[id, label] : setup.mesh.boundaries.labels())
      {
        inflows.add(label, statistics.inflow.at(id));
        inflow += statistics.inflow.at(id);
      }
    summary.add("inflow", inflows);
    summary.add("mass_inflow", inflow);
    summary.add("mass_source", statistics.source_mass);
    summary.add("mass_imbalance",
                summary["mass_final"] - initial_mass - inflow -
                  statistics.source_mass);

    summary.add("l1_norm", norms.l1);
    summary.add("l2_norm", norms.l2);
    summary.add("stepping_seconds", stepping_seconds);
    return summary;
  }

  Summary
  Simulation::report_success() const
  {
    Summary summary = summarize();
    if (setup.exact_solution)
      {
        const Norms error = compute_difference(
          setup.mapping, setup.dof_handler, u, *setup.exact_solution);
        summary.add("l2_error", error.l2);
        summary.add("linf_error", error.linfty);
      }
    if (setup.flow)
      {
        summary.add("energy_initial", initial_energy);
        summary.add("energy", setup.flow->energy());
        summary.add("enstrophy_initial", initial_enstrophy);
        summary.add("enstrophy", setup.flow->enstrophy());
      }
    const Interval bounds = setup.bounds.at(parameters.end_time);
    summary.add("lower_bound", bounds.lower);
    summary.add("upper_bound", bounds.upper);
    summary.add("status", "done");
    summary.write(parameters.output_directory / "summary.json");

    std::cout << "Done: " << summary["steps"] << " steps ("
              << summary["rejected_steps"] << " redone) in " << stepping_seconds
              << " s\nu in [" << summary["minimum"] << ", "
              << summary["maximum"] << "]; mass " << summary["mass_final"]
              << ", changed by " << summary["mass_final"] - initial_mass
              << "; the budget closes to " << summary["mass_imbalance"] << '\n';
    if (setup.exact_solution)
      std::cout << "L2 error " << summary["l2_error"] << ", maximum error "
                << summary["linf_error"] << '\n';
    std::cout << "Results are in " << parameters.output_directory.string()
              << std::endl;
    return summary;
  }

  Summary
  Simulation::run()
  {
    try
      {
        step_to_end();
        return report_success();
      }
    catch (const Exception &error)
      {
        progress.interrupt();

        stepping_seconds = std::max(stepping_seconds, 0.);
        Summary summary  = summarize();
        summary.add("status", "failed");
        summary.add("error", error.message());
        try
          {
            summary.write(parameters.output_directory / "summary.json");
            budget.add_row(u, integrator.statistics());
            budget.write();
          }
        catch (const Exception &unwritten)
          {
            warn(unwritten.message());
          }
        throw ExcRunFailed("", error.message());
      }
  }
} // namespace DDG::internal
