#include "convergence_study.h"

#include <ddg/operators/solution_tools.h>

#include <deal.II/dofs/dof_accessor.h>

#include <iostream>

#include "io/convergence_report.h"
#include "io/text_file.h"
#include "mesh/cell_dofs.h"
#include "operators/fine_rule.h"
#include "simulation.h"

namespace DDG::internal
{
  namespace
  {
    struct Piece
    {
      Corners           corners;
      Bernstein<double> u;

      double
      at(const dealii::Point<2> &x) const
      {
        Assert(holds(corners, x, 1e-3), dealii::ExcInternalError());
        return value_at(u, corners, x);
      }
    };

    std::vector<Piece>
    pieces_of(const Simulation &simulation)
    {
      const Case        &setup = simulation.get_case();
      std::vector<Piece> pieces;
      for (const auto &cell : setup.dof_handler.active_cell_iterators())
        pieces.push_back(
          {corners_of(setup.mapping, cell),
           to_bernstein(CellDofs(cell).read(simulation.solution()))});
      return pieces;
    }

    Norms
    distance(const std::vector<Piece> &coarse, const std::vector<Piece> &fine)
    {
      const FineRule rule;
      Norms          norms;
      for (std::size_t c = 0; c < fine.size(); ++c)
        for (const CellPoint &point : rule.points)
          {
            // Uniform refinement puts the four children of a cell in its place.
            const double difference =
              value_at(fine[c].u, point.barycentric) -
              coarse.at(c / 4).at(position(fine[c].corners, point.barycentric));
            norms.l2 +=
              area(fine[c].corners) * point.weight * difference * difference;
            norms.linfty = std::max(norms.linfty, std::abs(difference));
          }
      norms.l2 = std::sqrt(norms.l2);
      return norms;
    }

    ConvergenceLevel
    describe(const Parameters         &parameters,
             const Simulation         &simulation,
             const Summary            &summary,
             const std::vector<Piece> &pieces)
    {
      ConvergenceLevel level;
      level.refinements = parameters.refinements;
      level.cells       = pieces.size();
      for (const Piece &piece : pieces)
        level.h = std::max(level.h, diameter(piece.corners));
      level.extrema = {summary["minimum"], summary["maximum"]};
      level.bounds  = simulation.get_case().bounds.at(parameters.end_time);
      if (!parameters.exact_solution.text.empty())
        {
          level.l2_error   = summary["l2_error"];
          level.linf_error = summary["linf_error"];
        }
      return level;
    }
  } // namespace

  void
  run_convergence_study(const CommandLine &command_line)
  {
    const Parameters base =
      read_parameters(command_line.parameter_file, command_line.overrides);
    // The finest level should not be refused after the others have run.
    check_memory(base, base.refinements + command_line.n_levels - 1);

    std::vector<ConvergenceLevel> levels;
    std::vector<Piece>            coarser;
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
        const Parameters parameters =
          read_parameters(command_line.parameter_file,
                          overrides,
                          k == 0 ? print_warning : nullptr);

        Simulation         simulation(parameters);
        const Summary      summary = simulation.run();
        std::vector<Piece> pieces  = pieces_of(simulation);
        if (k > 0 && base.exact_solution.text.empty())
          {
            const Norms change       = distance(coarser, pieces);
            levels.back().l2_error   = change.l2;
            levels.back().linf_error = change.linfty;
          }
        levels.push_back(describe(parameters, simulation, summary, pieces));
        coarser = std::move(pieces);

        write_file(
          base.output_directory / "convergence.csv",
          [&](std::ostream &out) { write_convergence_csv(levels, out); });
        std::cout << '\n';
      }

    if (base.exact_solution.text.empty())
      std::cout << "With no exact solution, an error is the distance from the "
                   "next finer level.\n";
    write_convergence_table(levels, std::cout);
    std::cout << "The table is in "
              << (base.output_directory / "convergence.csv").string()
              << std::endl;
  }
} // namespace DDG::internal
