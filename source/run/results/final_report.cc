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
    /** Add the most memory, ghost cells and neighbours that any rank has. */
    template <int dim>
    void
    add_rank_loads(const Grid<dim> &grid, Summary &summary)
    {
      // ru_maxrss is in units of so many bytes.
      constexpr double kibibyte = 1024.;

      rusage usage = {};
      getrusage(RUSAGE_SELF, &usage);
      summary.add("rank_memory_bytes",
                  grid.comm.max(kibibyte * double(usage.ru_maxrss)));
      summary.add("rank_ghost_cells",
                  grid.comm.max(double(grid.ghosts.size())));
      summary.add("rank_neighbors",
                  grid.comm.max(double(grid.halo.links.size())));
    }

    template <int dim>
    Summary
    summarize_unknown(const Case<dim>        &setup,
                      const SystemParts<dim> &system,
                      const unsigned int      c,
                      const SolutionVector   &all,
                      const TimeStatistics   &statistics,
                      const RunRecord        &record)
    {
      const StageParts<dim> &parts = system[c];
      const SolutionVector   state = system.part_of(all, c),
                           u       = parts.solution_of(state, statistics.time);
      const Interval extrema       = compute_extrema(setup.dof_handler, u);
      const Norms    norms =
        compute_difference(setup.mapping,
                           setup.dof_handler,
                           u,
                           dealii::Functions::ZeroFunction<dim>());

      Summary summary;
      summary.add("minimum", extrema.lower);
      summary.add("maximum", extrema.upper);
      summary.add("worst_bound_violation", statistics.worst_bound_violation);
      summary.add("mass_repaired", statistics.mass_repaired);
      summary.add("mass_corrected", statistics.mass_corrected);
      summary.add("mass_initial", record.initial_masses[c]);
      // An adaptive run may have failed in setting up its new mesh.
      summary.add("mass_final",
                  parts.grid->is_outdated() ? NAN : parts.mass_of(state));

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
      // The budget of a steady state is one of rates, in which the mass does
      // not change.
      summary.add("mass_imbalance",
                  (!record.steady.empty() ?
                     0. :
                     summary["mass_final"] - record.initial_masses[c]) -
                    inflow - statistics.source_mass);
      summary.add("l1_norm", norms.l1);
      summary.add("l2_norm", norms.l2);
      if (!record.steady.empty())
        summary.add("limiter_change", record.steady[c].limiter_change);
      return summary;
    }
  } // namespace

  Summary
  RunSummary::whole(const Parameters &parameters) const
  {
    Summary all = run, by_name;
    if (unknowns.size() == 1)
      all.append(unknowns[0]);
    for (unsigned int c = 0; c < unknowns.size(); ++c)
      by_name.add(parameters.unknowns[c].name, unknowns[c]);
    if (parameters.is_system())
      all.add("unknowns", by_name);
    return all;
  }

  std::vector<TimeStatistics>
  budgets_of(const TimeLedger &ledger, const RunRecord &record)
  {
    std::vector<TimeStatistics> all;
    for (unsigned int c = 0; c < ledger.n_unknowns(); ++c)
      all.push_back(ledger.of(c));
    for (unsigned int c = 0; c < record.steady.size(); ++c)
      {
        const SteadyState &rates = record.steady[c];
        all[c].inflow            = rates.inflow;
        all[c].source_mass       = rates.source;
        all[c].point_sources     = rates.point_sources;
        all[c].surface_sources   = rates.surface_sources;
        all[c].contacts          = rates.contacts;
      }
    return all;
  }

  template <int dim>
  RunSummary
  summarize(const Case<dim>           &setup,
            const TimeIntegrator<dim> &integrator,
            const SolutionVector      &state,
            const RunRecord           &record)
  {
    const SystemParts<dim> &system     = core_of(integrator)->system;
    const TimeStatistics   &statistics = integrator.statistics();
    const Grid<dim>        &grid       = *system[0].grid;

    RunSummary all;
    system.settle_contents(state, statistics.time);
    for (const TimeStatistics &own :
         budgets_of(core_of(integrator)->ledger, record))
      all.unknowns.push_back(summarize_unknown(
        setup, system, all.unknowns.size(), state, own, record));

    Summary &summary = all.run;
    summary.add("cells", setup.mesh.triangulation.n_global_active_cells());
    summary.add("dofs", state.size());
    summary.add("ranks", grid.comm.size);
    summary.add("time", statistics.time);
    summary.add("steps", double(statistics.steps));
    summary.add("stages", double(statistics.stages));
    summary.add("method", name_of(statistics.method));
    summary.add("linear_solves", double(statistics.linear_solves));
    summary.add("linear_iterations", double(statistics.linear_iterations));
    summary.add("factorizations", double(statistics.factorizations));
    summary.add("rejected_steps", double(statistics.rejected_steps));
    summary.add("first_time_step", statistics.first_time_step);
    summary.add("last_time_step", statistics.last_time_step);
    summary.add("setup_seconds", record.setup_seconds);
    summary.add("stepping_seconds", record.stepping_seconds);
    add_rank_loads(grid, summary);
    return all;
  }

  template <int dim>
  void
  add_final_results(const Case<dim>         &setup,
                    const SolutionView<dim> &view,
                    const RunRecord         &record,
                    const double             time,
                    RunSummary              &all)
  {
    for (unsigned int c = 0; c < setup.unknowns.size(); ++c)
      {
        Summary &own = all.unknowns[c];
        if (const auto &exact = setup.unknowns[c].exact_solution)
          {
            const Norms error = compute_difference(
              setup.mapping, setup.dof_handler, view.unknowns[c].u, *exact);
            own.add("l2_error", error.l2);
            own.add("linf_error", error.linfty);
          }
        const Interval bounds = setup.unknowns[c].bounds.at(time);
        own.add("lower_bound", bounds.lower);
        own.add("upper_bound", bounds.upper);
      }

    Summary &summary = all.run;
    if (setup.flow)
      {
        summary.add("energy_initial", record.initial_energy);
        summary.add("energy", setup.flow->energy());
        summary.add("enstrophy_initial", record.initial_enstrophy);
        summary.add("enstrophy", setup.flow->enstrophy());
      }

    summary.add("status", "done");
  }

  void
  print_results(const Parameters &parameters,
                const RunSummary &all,
                const RunRecord  &record,
                std::ostream     &out)
  {
    out << "Done: " << all.run["steps"] << " steps ("
        << all.run["rejected_steps"] << " redone) in "
        << all.run["stepping_seconds"] << " s\n";
    for (unsigned int c = 0; c < all.unknowns.size(); ++c)
      {
        const Summary        &summary = all.unknowns[c];
        const UnknownEntries &unknown = parameters.unknowns[c];
        const char *const     indent  = unknown.is_declared ? "  " : "";
        out << unknown.name << " in [" << summary["minimum"] << ", "
            << summary["maximum"] << "]; mass " << summary["mass_final"]
            << ", changed by "
            << summary["mass_final"] - summary["mass_initial"]
            << "; the budget closes to " << summary["mass_imbalance"] << '\n';
        if (!record.steady.empty())
          out << indent
              << "This is the steady state. The budget is one of rates, before "
                 "the last limiting, which changed "
              << unknown.name << " by " << record.steady[c].limiter_change
              << " in L2.\n";
        out << indent << "The error in space is estimated at "
            << std::setprecision(2) << summary["error_estimate"]
            << std::setprecision(6) << " of the solution's variation.\n";
        if (!unknown.exact_solution.text.empty())
          out << indent << "L2 error " << summary["l2_error"]
              << ", maximum error " << summary["linf_error"] << '\n';
      }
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

  template RunSummary
  summarize(const Case<1> &,
            const TimeIntegrator<1> &,
            const SolutionVector &,
            const RunRecord &);
  template RunSummary
  summarize(const Case<2> &,
            const TimeIntegrator<2> &,
            const SolutionVector &,
            const RunRecord &);
  template RunSummary
  summarize(const Case<3> &,
            const TimeIntegrator<3> &,
            const SolutionVector &,
            const RunRecord &);
  template void
  add_final_results(const Case<1> &,
                    const SolutionView<1> &,
                    const RunRecord &,
                    const double,
                    RunSummary &);
  template void
  add_final_results(const Case<2> &,
                    const SolutionView<2> &,
                    const RunRecord &,
                    const double,
                    RunSummary &);
  template void
  add_final_results(const Case<3> &,
                    const SolutionView<3> &,
                    const RunRecord &,
                    const double,
                    RunSummary &);
} // namespace DDG::internal
