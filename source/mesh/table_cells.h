#ifndef ddg_mesh_table_cells_h
#define ddg_mesh_table_cells_h

#include "cell_table.h"

namespace DDG::internal
{
  /**
   * Fills a table's simplices, ghosts, halo and places.
   */
  template <int dim>
  void
  list_cells(const dealii::Mapping<dim, dim>    &mapping,
             const dealii::DoFHandler<dim, dim> &dof_handler,
             CellTable<dim>                     &table);
} // namespace DDG::internal

#endif
