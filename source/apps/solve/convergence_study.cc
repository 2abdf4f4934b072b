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
    /** Where a cell of the coarser level was. A cube needs only its key, since
     * its children know their places in it. */
    template <int dim>
    struct Outline
    {
      CellKey      key;
      Corners<dim> corners;
      Bulges<dim>  bulges;
      bool         is_curved;
    };

    /** One unknown on a level's owned cells, in a form that outlasts their
     * mesh. */
    template <int dim>
    using Solution = std::map<CellKey, std::pair<Outline<dim>, Unknowns>>;

    template <int dim>
    Solution<dim>
    solution_of(const Case<dim> &setup, const SolutionVector &values)
    {
      Solution<dim> solution;
      for (const auto &cell : owned_cells(setup.dof_handler))
        {
          const MappedCell<dim> mapped(setup.mapping, cell);
          const Outline<dim>    outline = {CellKey(cell),
                                           mapped.corners(mapped.element.cover[0]),
                                           mapped.bulges.value_or(Bulges<dim>()),
                                           mapped.bulges.has_value()};
          solution.emplace(
            outline.key, std::pair(outline, CellDofs<dim>(cell).read(values)));
        }
      return solution;
    }

    template <typename Cell>
    CellKey
    parent_of(const Cell &cell)
    {
      if (shape_of(cell).is_cube())
        return CellKey(cell->parent());

      // Simplices are refined as they are read, and have one level. The 2^dim
      // children of a cell have consecutive numbers.
      CellKey key(cell);
      key.root >>= unsigned(dimension_of<Cell>);
      return key;
    }

    /** Add to @p coarse the parents of the owned @p fine cells that other ranks
     * have. Both meshes are cut along one curve, so those are few. */
    template <int dim>
    void
    fetch_parents(const Communicator            &comm,
                  const dealii::DoFHandler<dim> &fine,
                  Solution<dim>                 &coarse)
    {
      std::vector<CellKey> missing;
      for (const auto &cell : owned_cells(fine))
        if (coarse.count(parent_of(cell)) == 0)
          missing.push_back(parent_of(cell));

      std::vector<Outline<dim>> outlines;
      std::vector<double>       values;
      for (const CellKey &key : comm.join(missing))
        if (const auto own = coarse.find(key); own != coarse.end())
          {
            outlines.push_back(own->second.first);
            values.insert(values.end(),
                          own->second.second.begin(),
                          own->second.second.end());
          }
      values    = comm.join(values);
      auto next = values.begin();
      for (const Outline<dim> &outline : comm.join(outlines))
        {
          Unknowns u(fine.get_fe().n_dofs_per_cell());
          for (double &value : u)
            value = *next++;
          coarse.emplace(outline.key, std::pair(outline, u));
        }
    }

    /** Where the point @p x of a @p cell lies on its parent's reference cell.
     */
    template <int dim, typename Cell>
    Coordinates<dim>
    in_parent(const Cell         &cell,
              const CellMap<dim> &map,
              const Outline<dim> &parent,
              Coordinates<dim>    x)
    {
      if (!shape_of(cell).is_cube())
        {
          const auto found =
            CellMap<dim>(shape_of(cell).cover[0],
                         parent.corners,
                         parent.is_curved ? &parent.bulges : nullptr)
              .locate(map(x));
          AssertThrow(found, dealii::ExcInternalError());
          return *found;
        }
      const unsigned int child = cell->parent()->child_iterator_to_index(cell);
      for (unsigned int d = 0; d < dim; ++d)
        x[d] = 0.5 * (x[d] + (child >> d & 1U));
      return x;
    }

    /** The L2 and maximum norms of the difference between the @p coarse
     * solution and the @p values on the next finer mesh, by a rule on the
     * finer cells. */
    template <int dim>
    Norms
    distance(const Communicator   &comm,
             Solution<dim>         coarse,
             const Case<dim>      &setup,
             const SolutionVector &values)
    {
      fetch_parents(comm, setup.dof_handler, coarse);
      const Element<dim> &element = element_for(setup.dof_handler.get_fe());
      std::vector<typename Element<dim>::Point> rule;
      for (const auto &piece : element.cover)
        for (const SimplexPoint<dim> &point : fine_rule<dim>())
          rule.push_back(element.point_at(piece.position(point.barycentric),
                                          piece.share * point.weight));

      Norms norms;
      for (const auto &cell : owned_cells(setup.dof_handler))
        {
          const auto &[parent, of_parent] = coarse.at(parent_of(cell));
          const MappedCell<dim> mapped(setup.mapping, cell);
          const CellMap<dim>    map    = mapped.map();
          const double          volume = mapped.volume();
          const Unknowns        u      = CellDofs<dim>(cell).read(values);
          for (const auto &point : rule)
            {
              const double difference =
                dot(u, point.values) - dot(of_parent,
                                           element.values_at(in_parent<dim>(
                                             cell, map, parent, point.x)));
              norms.l2 += volume * map.stretch(point.x) * point.weight *
                          difference * difference;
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
          level.unknowns.push_back({unknown.suffix(),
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

    AssertThrow(!base.accuracy,
                ExcInvalidInput("A convergence study refines the mesh itself, "
                                "so Adaptivity/Accuracy must be none."));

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
              const SolutionVector &u = view.unknowns[c].u;
              if (k > 0)
                {
                  const Norms change = distance(
                    comm, std::move(coarser[c]), simulation.get_case(), u);
                  levels.back().unknowns[c].l2_error   = change.l2;
                  levels.back().unknowns[c].linf_error = change.linfty;
                }
              coarser[c] = solution_of(simulation.get_case(), u);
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
