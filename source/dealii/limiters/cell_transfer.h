#ifndef ddg_dealii_limiters_cell_transfer_h
#define ddg_dealii_limiters_cell_transfer_h

#include <ddg/equation/bounds.h>
#include <ddg/types.h>

#include <deal.II/distributed/tria.h>

#include "grid/grid.h"

namespace DDG::internal
{
  /**
   * Takes vectors to a refined and coarsened mesh, with their mass and their
   * bounds.
   *
   * deal.II's transfer works on the reference cell, which keeps the mass only
   * where the weights are even. So each cell's mass travels along with its
   * polynomial. A new cell, or a family of children, is then shifted to the
   * mass that it had. On a manifold that also makes up for the change of the
   * volume.
   */
  template <int dim>
  class CellTransfer
  {
  public:
    /** Change the mesh of the @p grid as it is flagged, and the @p vectors with
     * it. */
    CellTransfer(
      const Grid<dim>                                   &grid,
      dealii::parallel::distributed::Triangulation<dim> &triangulation,
      dealii::DoFHandler<dim>                           &dof_handler,
      std::vector<SolutionVector *>                      vectors);

    /** Restore the mass of vector @p k, and then its @p bounds at @p time, on
     * the @p grid of the new mesh. */
    void
    finish(const Grid<dim>    &grid,
           const std::size_t   k,
           const Interval     &bounds,
           const double        time,
           const LimiterMethod method) const;

  private:
    /**
     * Add one constant to vector @p k on each family of new cells, so that the
     * family has its earlier mass.
     */
    void
    restore_mass(const Grid<dim> &grid, const std::size_t k) const;

    const dealii::DoFHandler<dim>      &dof_handler;
    const std::vector<SolutionVector *> vectors;

    /** As means on the reference cell: the mass that each vector had in each
     * cell, and then the level. A parent has the mean of its children's. */
    std::vector<SolutionVector> earlier;
  };
} // namespace DDG::internal

#endif
