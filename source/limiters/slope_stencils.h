#ifndef ddg_limiters_slope_stencils_h
#define ddg_limiters_slope_stencils_h

#include <ddg/scheme/tvb.h>

#include "mesh/cell_table.h"

namespace DDG::internal
{
  struct CellStencil
  {
    /** Places in the table. */
    std::array<unsigned int, 3> cells;
    SlopeStencil<double>        shape;
  };

  /**
   * The stencil is the cell's neighbours, and for each boundary face one of
   * their neighbours. Each midpoint takes the pair that reaches it with
   * non-negative weights. On obtuse meshes and at boundaries there may be none,
   * and then it takes the pair with the smallest weights. Either way a linear
   * function is never limited.
   */
  CellStencil
  make_slope_stencil(const CellTable<2> &table, const Simplex<2> &cell);
} // namespace DDG::internal

#endif
