#include "simulation.h"

#include <ddg/exceptions.h>
#include <ddg/operators/solution_tools.h>

#include <iostream>

#include "io/text_file.h"

namespace DDG::internal
{
  namespace
  {

    std::string
    describe_operator(const OperatorType type)
    {
      if (type == OperatorType::mesh_worker)
        return "mesh-worker operator";
      if (type == OperatorType::matrix_free)
        return "matrix-free operator";
      const InstructionSet widest = available_instruction_sets().back();
      return widest == InstructionSet::avx512 ? "fused stage on AVX-512" :
             widest == InstructionSet::avx2   ? "fused stage on AVX2" :
                                                "fused stage in plain code";
    }
  } // namespace

  Simulation::Simulation(const Parameters &parameters)
    : parameters(parameters)
    , setup(parameters)

    , progress(parameters.start_time, parameters.end_time)
    , integrator(setup.stage(), time_settings())
    , output(setup.mapping, setup.dof_handler, parameters.output_directory)
  {
    const double start = parameters.start_time;

    project(setup.mapping, setup.dof_handler, setup.initial_value, u);
    initial_mass = compute_mass(setup.mapping, setup.dof_handler, u);
    // A fault in the exact solution should show now, not after a long run.
    if (setup.exact_solution)
      compute_difference(
        setup.mapping, setup.dof_handler, u, *setup.exact_solution);

    integrator.advance(u, start, start);
    const double step = integrator.propose_step(u, start, parameters.end_time);

    prepare_output_directory();

    const Interval bounds = setup.bounds.at(start);
    std::cout << setup.triangulation.n_active_cells() << " cells, " << u.size()
              << " unknowns, " << describe_operator(parameters.operator_type)
              << "\nBounds [" << bounds.lower << ", " << bounds.upper << "]"
              << (parameters.scheme.limiter ? "" : ", not enforced")
              << "; first step " << step << std::endl;
  }

  TimeSettings
  Simulation::time_settings()
  {
    TimeSettings settings = parameters.time_settings;
    settings.on_step      = [this](const TimeStatistics &now) {
      progress.update(now);
    };
    settings.on_warning = [this](const std::string &warning) { warn(warning); };
    return settings;
  }

  void
  Simulation::warn(const std::string &warning)
  {
    progress.interrupt();
    std::cerr << "ddg-solve: warning: " << warning << std::endl;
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
        stepping_seconds += std::chrono::duration<double>(
                              std::chrono::steady_clock::now() - began)
                              .count();
        write_output(next);
      }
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
    summary.add("cells", setup.triangulation.n_active_cells());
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
    summary.add("status", "done");
    summary.write(parameters.output_directory / "summary.json");

    std::cout << "Done: " << summary["steps"] << " steps ("
              << summary["rejected_steps"] << " redone) in " << stepping_seconds
              << " s\nu in [" << summary["minimum"] << ", "
              << summary["maximum"] << "]; mass " << summary["mass_final"]
              << ", changed by " << summary["mass_final"] - initial_mass
              << '\n';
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

        Summary summary = summarize();
        summary.add("status", "failed");
        summary.add("error", error.message());
        try
          {
            summary.write(parameters.output_directory / "summary.json");
          }
        catch (const Exception &unwritten)
          {
            warn(unwritten.message());
          }
        throw ExcRunFailed("", error.message());
      }
  }
} // namespace DDG::internal
