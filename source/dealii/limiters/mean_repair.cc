#include <ddg/limiters/mean_repair.h>

#include "grid/cell_values.h"
#include "grid/state_vectors.h"
#include "operator/limiters/repair.h"
#include "weighted_grid.h"

namespace DDG
{
  using namespace DDG::internal;

  /** The mesh in the form that repair_means() takes. */
  template <int dim>
  struct MeanRepair<dim>::Cells
  {
    const std::shared_ptr<const Grid<dim>>   grid;
    const CellGraph                          graph{*grid};
    const std::shared_ptr<const StateLayout> layout = layout_by_cells(*grid);
  };

  template <int dim>
  MeanRepair<dim>::MeanRepair(const dealii::Mapping<dim>    &mapping,
                              const dealii::DoFHandler<dim> &dof_handler,
                              Bounds                         bounds)
    : dof_handler(dof_handler)
    , bounds(std::move(bounds))
  {
    communicator_of(dof_handler).together([&]() {
      check_element(dof_handler);
      cells.reset(
        new Cells{std::make_shared<const Grid<dim>>(mapping, dof_handler)});
    });
  }

  template <int dim>
  MeanRepair<dim>::MeanRepair(const Problem<dim> &problem)
    : dof_handler(problem.dof_handler())
    , bounds(problem.bounds())
    , cells(new Cells{weighted_grid(problem, "MeanRepair")})
  {
  }

  template <int dim>
  double
  MeanRepair<dim>::apply(SolutionVector &u, const double time) const
  {
    const Grid<dim> &grid  = *cells->grid;
    const CellGraph &graph = cells->graph;
    return grid.comm.together([&]() {
      grid.check_unchanged();
      check_size(dof_handler, u);

      // The repair works on a copy, so that a failure leaves u as it was. The
      // range of the means sets the scale of the round-off.
      State    values = state_of(grid, cells->layout, u);
      Interval range  = {0., 0.};
      for (const double mean : graph.means(values))
        {
          AssertThrow(
            std::isfinite(mean),
            ExcRunFailed("At t = ",
                         time,
                         " the solution is not finite (NaN or infinity)."));
          range = hull(range, mean);
        }

      const Interval limits = bounds.at(time);
      const Repair   repair =
        repair_means(graph,
                     limits,
                     round_off(confine(grid.comm.hull(range), limits)),
                     values);
      AssertThrow(
        !repair.has_left_over,
        ExcRunFailed("At t = ",
                     time,
                     " the mass does not fit within the bounds, by ",
                     std::abs(repair.left_over),
                     ". The step was too long, or the bounds do not hold."));

      copy_state(grid, values, u);
      refresh_ghosts(grid.comm, u);
      return repair.moved;
    });
  }

  template class MeanRepair<1>;
  template class MeanRepair<2>;
  template class MeanRepair<3>;
} // namespace DDG
