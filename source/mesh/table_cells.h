#ifndef ddg_mesh_table_cells_h
#define ddg_mesh_table_cells_h

#include "cell_table.h"

namespace DDG::internal
{
  /**
   * Fills a table's cells, ghosts, halo, places and parallelograms.
   */
  void
  list_cells(const dealii::Mapping<2, 2>    &mapping,
             const dealii::DoFHandler<2, 2> &dof_handler,
             TriangleTable                  &table);
} // namespace DDG::internal

#endif
