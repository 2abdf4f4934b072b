#include <ddg/adapt/bisection.h>
#include <ddg/mesh/distribute.h>

#include "adapt/refine_to_sizes.h"
#include "adapt/simplex_transfer.h"
#include "grid/cell_values.h"
#include "grid/owned_cells.h"
#include "operator/limiters/reporting.h"
#include "operator/stage_parts.h"

namespace DDG
{
  using namespace DDG::internal;

  template <int dim>
  void
  bisect(const dealii::Triangulation<dim> &coarse,
         const dealii::Triangulation<dim> &present,
         const dealii::Vector<double>     &pieces,
         dealii::Triangulation<dim>       &fine)
  {
    const Communicator comm(present);
    comm.together([&]() {
      AssertThrow(pieces.size() == present.n_active_cells(),
                  ExcInvalidInput(
                    "bisect() needs a number of pieces for each active cell."));

      // Each cell asks for a volume at its centre. All ranks get all demands,
      // since each bisects the whole coarse mesh.
      std::vector<SizeDemand> demands;
      for (const auto &cell : owned_cells(present))
        {
          const double n = pieces[cell->active_cell_index()];
          AssertThrow(n > 0. && std::isfinite(n),
                      ExcInvalidInput("bisect() cannot make ",
                                      n,
                                      " pieces of the cell at ",
                                      to_string(cell->center()),
                                      "."));
          demands.push_back(
            {as_array(resized<3>(cell->center())), cell->measure() / n});
        }
      comm.check();
      const SizeField sizes(comm.join(demands));

      // Even without refining, refine_and_distribute() checks the coarse mesh
      // and makes a copy that has one level.
      dealii::Triangulation<dim> level, adapted;
      refine_and_distribute(coarse, 0, level);
      bisect_to_sizes<dim>(level, nullptr, sizes, adapted);
      refine_and_distribute(adapted, 0, fine);
    });
  }

  template <int dim>
  SolutionVector
  transfer(Stage<dim>           &from,
           const SolutionVector &u,
           Stage<dim>           &to,
           const double          time)
  {
    StageParts<dim>    &old = *core_of(from), &parts = *core_of(to);
    const Communicator &comm = parts.grid->comm;
    return comm.together([&]() {
      const auto suits = [&](const StageParts<dim> &own) {
        return can_transfer(own.problem, *own.grid) && own.content == nullptr &&
               &own.grid->element == &parts.grid->element &&
               own.grid->comm.size == comm.size;
      };
      AssertThrow(
        suits(old) && suits(parts),
        ExcInvalidInput(
          "transfer() needs straight simplices with one element on the same "
          "ranks, a capacity that is the same everywhere, and no nonlinear "
          "content."));

      // The transfer keeps the mass, but its polynomials may overshoot, so they
      // are limited.
      const Interval range = old.range_of(u, time);
      State          state(parts.state_layout());
      transfer_between_simplices(*old.grid, old.load(u), *parts.grid, state);
      const BoundsReport report =
        parts.limit(state, parts.enforcement(time, range), std::nullopt);
      AssertThrow(report.succeeded(),
                  ExcInvalidInput("The solution cannot be transferred. ",
                                  describe_failure(report, time)));

      SolutionVector result = make_vector(parts.problem.dof_handler());
      parts.store(state, result);
      parts.present_time = time;
      refresh_ghosts(comm, result);
      return result;
    });
  }

  template void
  bisect(const dealii::Triangulation<1> &,
         const dealii::Triangulation<1> &,
         const dealii::Vector<double> &,
         dealii::Triangulation<1> &);
  template SolutionVector
  transfer(Stage<1> &, const SolutionVector &, Stage<1> &, const double);
  template void
  bisect(const dealii::Triangulation<2> &,
         const dealii::Triangulation<2> &,
         const dealii::Vector<double> &,
         dealii::Triangulation<2> &);
  template SolutionVector
  transfer(Stage<2> &, const SolutionVector &, Stage<2> &, const double);
  template void
  bisect(const dealii::Triangulation<3> &,
         const dealii::Triangulation<3> &,
         const dealii::Vector<double> &,
         dealii::Triangulation<3> &);
  template SolutionVector
  transfer(Stage<3> &, const SolutionVector &, Stage<3> &, const double);
} // namespace DDG
