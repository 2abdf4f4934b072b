#ifndef ddg_grid_cell_colors_h
#define ddg_grid_cell_colors_h

#include "cell_graph.h"

namespace DDG::internal
{
  /**
   * A number for each cell and ghost, such that no two cells with the same one
   * are neighbours or have a neighbour in common. It does not depend on the
   * partition.
   */
  std::vector<unsigned int>
  color_cells(const CellGraph &graph);
} // namespace DDG::internal

#endif
