#ifndef ddg_grid_grid_cells_h
#define ddg_grid_grid_cells_h

#include "grid.h"

namespace DDG::internal
{
  /**
   * Fills a grid's simplices, ghosts, halo and places.
   */
  template <int dim>
  void
  list_cells(const dealii::Mapping<dim, dim>    &mapping,
             const dealii::DoFHandler<dim, dim> &dof_handler,
             Grid<dim>                          &grid);
} // namespace DDG::internal

#endif
