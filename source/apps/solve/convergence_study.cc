#include "convergence_study.h"

#include <ddg/operators/solution_tools.h>

#include <deal.II/dofs/dof_accessor.h>

#include <iostream>

#include "console.h"
#include "grid/cell_key.h"
#include "grid/cell_values.h"
#include "grid/fine_rule.h"
#include "run/results/convergence_report.h"
#include "run/simulation.h"
#include "run/text_file.h"

namespace DDG::internal
{
  namespace
  {
    /** A cell's solution, on each piece of its Element::cover. */
    template <int dim>
    struct CellSolution
    {
      CellKey                               key, parent;
      unsigned int                          n_pieces;
      std::array<Patch<dim, dim>, 2>        pieces;
      std::array<Bernstein<double, dim>, 2> u;

      double
      at(const dealii::Point<dim> &x) const
      {
        const unsigned int k =
          n_pieces == 1 || holds(pieces[0].corners, x, 0.) ? 0 : 1;
        const auto &unit = Element<dim>::find(dim + 1)->cover[0];
        const auto  own =
          CellMap<dim>(unit,
                       pieces[k].corners,
                       pieces[k].is_curved ? &pieces[k].bulges : nullptr)
            .locate(x);
        AssertThrow(own, dealii::ExcInternalError());

        double l[dim + 1] = {1.};
        for (unsigned int d = 0; d < dim; ++d)
          l[0] -= l[d + 1] = (*own)[d];
        return value_at(u[k], l);
      }
    };

    template <int dim>
    using Solution = std::map<CellKey, CellSolution<dim>>;

    template <int dim>
    Solution<dim>
    solution_of(const Case<dim> &setup, const SolutionVector &values)
    {
      Solution<dim> solution;
      for (const auto &cell : owned_cells(setup.dof_handler))
        {
          const MappedCell<dim> mapped(setup.mapping, cell);
          const Polynomial<dim> u     = polynomial_on(cell, values);
          const auto           &cover = u.element().cover;
          CellSolution<dim>     own   = {
                  CellKey(cell), CellKey(cell), unsigned(cover.size()), {}, {}};
          // Other meshes are refined as they are read, and have one level.
          if (!mapped.element.has_hanging_nodes)
            own.parent.root /= mapped.element.n_children;
          else if (cell->level() > 0)
            own.parent = CellKey(cell->parent());
          for (unsigned int piece = 0; piece < own.n_pieces; ++piece)
            {
              own.pieces[piece] = mapped.patch(cover[piece]);
              own.u[piece]      = to_bernstein(u.on(cover[piece]));
            }
          solution[own.key] = own;
        }
      return solution;
    }

    // Both meshes are cut along one curve, so few parents are on other ranks.
    template <int dim>
    void
    fetch_parents(const Communicator  &comm,
                  const Solution<dim> &fine,
                  Solution<dim>       &coarse)
    {
      std::vector<CellKey> missing;
      for (const auto &[key, cell] : fine)
        if (coarse.count(cell.parent) == 0)
          missing.push_back(cell.parent);

      std::vector<CellSolution<dim>> offered;
      for (const CellKey &key : comm.join(missing))
        if (coarse.count(key) > 0)
          offered.push_back(coarse[key]);
      for (const CellSolution<dim> &cell : comm.join(offered))
        coarse[cell.key] = cell;
    }

    template <int dim>
    Norms
    distance(const Communicator  &comm,
             Solution<dim>        coarse,
             const Solution<dim> &fine)
    {
      fetch_parents(comm, fine, coarse);

      Norms norms;
      for (const auto &[key, cell] : fine)
        {
          const CellSolution<dim> &parent = coarse.at(cell.parent);
          for (unsigned int piece = 0; piece < cell.n_pieces; ++piece)
            for (const SimplexPoint<dim> &point : fine_rule<dim>())
              {
                const double difference =
                  value_at(cell.u[piece], point.barycentric) -
                  parent.at(cell.pieces[piece].at(point.barycentric));
                norms.l2 += volume(cell.pieces[piece].corners) *
                            stretch(cell.pieces[piece], point.barycentric) *
                            point.weight * difference * difference;
                norms.linfty = std::max(norms.linfty, std::abs(difference));
              }
        }
      return {0., std::sqrt(comm.sum(norms.l2)), comm.max(norms.linfty)};
    }

    template <int dim>
    ConvergenceLevel
    describe(const Parameters &parameters, const Simulation<dim> &simulation)
    {
      const auto &triangulation = simulation.get_case().mesh.triangulation;

      ConvergenceLevel level;
      level.refinements = parameters.refinements;
      level.cells       = triangulation.n_global_active_cells();
      for (const auto &cell : owned_cells(triangulation))
        level.h = std::max(level.h, cell->diameter());
      level.h = Communicator(triangulation).max(level.h);
      for (unsigned int c = 0; c < parameters.unknowns.size(); ++c)
        {
          const UnknownEntries &unknown = parameters.unknowns[c];
          const Summary        &own     = simulation.summary.unknowns[c];
          const bool has_errors         = !unknown.exact_solution.text.empty();
          level.unknowns.push_back(
            {unknown.is_declared ? " of " + unknown.name : "",
             {own["minimum"], own["maximum"]},
             {own["lower_bound"], own["upper_bound"]},
             has_errors ? own["l2_error"] : NAN,
             has_errors ? own["linf_error"] : NAN});
        }
      const Run::Answers answers = simulation.answers();
      level.answers              = answers.quantities;
      for (const auto &[name, time] : answers.events)
        level.answers.emplace_back("time of " + name, time);

      return level;
    }
  } // namespace

  template <int dim>
  void
  run_convergence_study(const CommandLine &command_line, const Parameters &base)
  {
    const Communicator comm(MPI_COMM_WORLD);
    const auto         lacks_exact_solution = [](const UnknownEntries &own) {
      return own.exact_solution.text.empty();
    };
    const bool compares_levels = std::any_of(
      base.unknowns.begin(), base.unknowns.end(), lacks_exact_solution);
    AssertThrow(base.adaptive_levels == 0 || !compares_levels,
                ExcInvalidInput("A convergence study on adaptive meshes needs "
                                "Equation/Exact solution."));

    // The finest level should not be refused after the others have run.
    check_memory<dim>(base, base.refinements + command_line.n_levels - 1);

    std::vector<ConvergenceLevel> levels;
    std::vector<Solution<dim>>    coarser(base.unknowns.size());
    for (unsigned int k = 0; k < command_line.n_levels; ++k)
      {
        const std::string refinements = std::to_string(base.refinements + k);

        std::vector<std::string> overrides = command_line.overrides;
        overrides.push_back("Mesh/Refinements=" + refinements);
        overrides.push_back(
          "Output/Directory=" +
          std::filesystem::absolute(base.output_directory /
                                    ("refinements-" + refinements))
            .string());
        Console          console;
        WarningLog       log(console);
        const Parameters parameters = read_parameters(
          command_line.parameter_file,
          overrides,
          [&](const std::string &warning) {
            // The file is the same at every level.
            if (k == 0)
              log.add(warning);
            else
              log.warnings.push_back(warning);
          },
          command_line.constants);

        Simulation<dim> simulation(parameters, log);
        simulation.run();
        const SolutionView<dim> view = simulation.solution();
        for (unsigned int c = 0; c < coarser.size(); ++c)
          if (lacks_exact_solution(base.unknowns[c]))
            {
              Solution<dim> solution =
                solution_of(simulation.get_case(), view.unknowns[c].u);
              if (k > 0)
                {
                  const Norms change =
                    distance(comm, std::move(coarser[c]), solution);
                  levels.back().unknowns[c].l2_error   = change.l2;
                  levels.back().unknowns[c].linf_error = change.linfty;
                }
              coarser[c] = std::move(solution);
            }
        levels.push_back(describe(parameters, simulation));

        if (comm.rank == 0)
          write_file(
            base.output_directory / "convergence.csv",
            [&](std::ostream &out) { write_convergence_csv(levels, out); });
        std::cout << '\n';
      }

    if (compares_levels)
      std::cout << "With no exact solution, an error is the distance from the "
                   "next finer level.\n";
    write_convergence_table(levels, std::cout);
    write_answer_table(levels, std::cout);
    std::cout << "The table is in "
              << (base.output_directory / "convergence.csv").string()
              << std::endl;
  }

  template void
  run_convergence_study<1>(const CommandLine &, const Parameters &);
  template void
  run_convergence_study<2>(const CommandLine &, const Parameters &);
  template void
  run_convergence_study<3>(const CommandLine &, const Parameters &);
} // namespace DDG::internal
