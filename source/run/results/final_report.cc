#include "final_report.h"

#include <ddg/operators/solution_tools.h>

#include <sys/resource.h>

#include <iomanip>

#include "operator/stage_parts.h"
#include "time/integration.h"
#include "time/stepper.h"

namespace DDG::internal
{
  namespace
  {
    /** Each is the most that any rank has. */
    template <int dim>
    void
    add_rank_loads(const Grid<dim> &grid, Summary &summary)
    {
      rusage usage = {};
      getrusage(RUSAGE_SELF, &usage);
      summary.add("rank_memory_bytes",
                  grid.comm.max(1024. * double(usage.ru_maxrss)));
      summary.add("rank_ghost_cells",
                  grid.comm.max(double(grid.ghosts.size())));
      summary.add("rank_neighbors",
                  grid.comm.max(double(grid.halo.links.size())));
    }
  } // namespace

  TimeStatistics
  budget_of(TimeStatistics statistics, const RunRecord &record)
  {
    if (record.steady)
      {
        statistics.inflow          = record.steady->inflow;
        statistics.source_mass     = record.steady->source;
        statistics.point_sources   = record.steady->point_sources;
        statistics.surface_sources = record.steady->surface_sources;
        statistics.contacts        = record.steady->contacts;
      }
    return statistics;
  }

  template <int dim>
  Summary
  summarize(const Case<dim>           &setup,
            const TimeIntegrator<dim> &integrator,
            const SolutionVector      &state,
            const RunRecord           &record)
  {
    const TimeStatistics statistics =
      budget_of(integrator.statistics(), record);
    const StageParts<dim> &parts   = core_of(integrator)->parts;
    const Grid<dim>       &grid    = *parts.grid;
    const SolutionVector   u       = parts.solution_of(state, statistics.time);
    const Interval         extrema = compute_extrema(setup.dof_handler, u);
    const Norms            norms =
      compute_difference(setup.mapping,
                         setup.dof_handler,
                         u,
                         dealii::Functions::ZeroFunction<dim>());

    Summary summary;
    summary.add("cells", setup.mesh.triangulation.n_global_active_cells());
    summary.add("dofs", u.size());
    summary.add("ranks", grid.comm.size);
    summary.add("time", statistics.time);
    summary.add("steps", double(statistics.steps));
    summary.add("stages", double(statistics.stages));
    summary.add("method", name_of(statistics.method));
    summary.add("linear_solves", double(statistics.linear_solves));
    summary.add("linear_iterations", double(statistics.linear_iterations));
    summary.add("factorizations", double(statistics.factorizations));
    summary.add("mass_repaired", statistics.mass_repaired);
    summary.add("mass_corrected", statistics.mass_corrected);
    summary.add("rejected_steps", double(statistics.rejected_steps));
    summary.add("first_time_step", statistics.first_time_step);
    summary.add("last_time_step", statistics.last_time_step);
    summary.add("minimum", extrema.lower);
    summary.add("maximum", extrema.upper);
    summary.add("worst_bound_violation", statistics.worst_bound_violation);
    summary.add("mass_initial", record.initial_mass);

    // An adaptive run may have failed in setting up its new mesh.
    summary.add("mass_final", grid.is_outdated() ? NAN : parts.mass_of(state));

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
    for (const auto &[key, masses] :
         {std::pair("point_sources", &statistics.point_sources),
          std::pair("surface_sources", &statistics.surface_sources),
          std::pair("contacts", &statistics.contacts)})
      if (!masses->empty())
        {
          Summary by_name;
          for (const auto &[name, mass] : *masses)
            by_name.add(name, mass);
          summary.add(key, by_name);
        }
    summary.add(
      "mass_imbalance",
      (record.steady ? 0. : summary["mass_final"] - record.initial_mass) -
        inflow - statistics.source_mass);
    summary.add("l1_norm", norms.l1);
    summary.add("l2_norm", norms.l2);
    if (record.steady)
      summary.add("limiter_change", record.steady->limiter_change);
    summary.add("setup_seconds", record.setup_seconds);
    summary.add("stepping_seconds", record.stepping_seconds);
    add_rank_loads(grid, summary);
    return summary;
  }

  template <int dim>
  void
  add_final_results(const Case<dim>      &setup,
                    const SolutionVector &u,
                    const RunRecord      &record,
                    const double          time,
                    Summary              &summary)
  {
    if (setup.exact_solution)
      {
        const Norms error = compute_difference(
          setup.mapping, setup.dof_handler, u, *setup.exact_solution);
        summary.add("l2_error", error.l2);
        summary.add("linf_error", error.linfty);
      }
    if (setup.flow)
      {
        summary.add("energy_initial", record.initial_energy);
        summary.add("energy", setup.flow->energy());
        summary.add("enstrophy_initial", record.initial_enstrophy);
        summary.add("enstrophy", setup.flow->enstrophy());
      }
    const Interval bounds = setup.bounds.at(time);
    summary.add("lower_bound", bounds.lower);
    summary.add("upper_bound", bounds.upper);
    summary.add("status", "done");
  }

  void
  print_results(const Summary   &summary,
                const RunRecord &record,
                const bool       has_exact_solution,
                std::ostream    &out)
  {
    out << "Done: " << summary["steps"] << " steps ("
        << summary["rejected_steps"] << " redone) in "
        << summary["stepping_seconds"] << " s\nu in [" << summary["minimum"]
        << ", " << summary["maximum"] << "]; mass " << summary["mass_final"]
        << ", changed by " << summary["mass_final"] - summary["mass_initial"]
        << "; the budget closes to " << summary["mass_imbalance"] << '\n';
    if (const auto &steady = record.steady)
      out << "This is the steady state. The budget is one of rates, before the "
             "last limiting, which changed u by "
          << steady->limiter_change << " in L2.\n";
    out << "The error in space is estimated at " << std::setprecision(2)
        << summary["error_estimate"] << std::setprecision(6)
        << " of the solution's variation.\n";
    if (has_exact_solution)
      out << "L2 error " << summary["l2_error"] << ", maximum error "
          << summary["linf_error"] << '\n';
  }

  void
  print_answers(const NamedNumbers &quantities,
                const NamedNumbers &events,
                std::ostream       &out)
  {
    for (const auto &[name, value] : quantities)
      out << name << " = " << value << '\n';
    for (const auto &[name, time] : events)
      if (std::isnan(time))
        out << name << ": it has not come\n";
      else
        out << name << ": at t = " << time << '\n';
  }

  template Summary
  summarize(const Case<1> &,
            const TimeIntegrator<1> &,
            const SolutionVector &,
            const RunRecord &);
  template Summary
  summarize(const Case<2> &,
            const TimeIntegrator<2> &,
            const SolutionVector &,
            const RunRecord &);
  template Summary
  summarize(const Case<3> &,
            const TimeIntegrator<3> &,
            const SolutionVector &,
            const RunRecord &);
  template void
  add_final_results(const Case<1> &,
                    const SolutionVector &,
                    const RunRecord &,
                    const double,
                    Summary &);
  template void
  add_final_results(const Case<2> &,
                    const SolutionVector &,
                    const RunRecord &,
                    const double,
                    Summary &);
  template void
  add_final_results(const Case<3> &,
                    const SolutionVector &,
                    const RunRecord &,
                    const double,
                    Summary &);
} // namespace DDG::internal
