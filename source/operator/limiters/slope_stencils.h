#ifndef ddg_operator_limiters_slope_stencils_h
#define ddg_operator_limiters_slope_stencils_h

#include <ddg/scheme/tvb.h>

#include "grid/grid.h"

namespace DDG::internal
{
  template <int dim>
  struct CellStencil
  {
    /** Places in the grid. */
    std::array<unsigned int, dim + 1> cells;
    SlopeStencil<double, dim>         shape;
  };

  /**
   * The stencil is the cell's neighbours, and for each boundary face one of
   * their neighbours. Each face's centre takes the two, or in space the three,
   * that reach it with non-negative weights. On obtuse meshes and at boundaries
   * there may be none, and then it takes those with the smallest weights.
   * Either way a linear function is never limited.
   */
  template <int dim>
  CellStencil<dim>
  make_slope_stencil(const Grid<dim> &grid, const Simplex<dim> &cell);
} // namespace DDG::internal

#endif
