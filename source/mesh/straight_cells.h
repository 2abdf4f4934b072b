#ifndef ddg_mesh_straight_cells_h
#define ddg_mesh_straight_cells_h

#include "owned_cells.h"

namespace DDG::internal
{
  /**
   * Throws, naming a place, unless each of this rank's cells is an affine image
   * of the @p shape under the @p mapping, and is refined as the shape allows.
   */
  template <int dim>
  void
  check_straight_cells(const dealii::Mapping<dim>       &mapping,
                       const dealii::Triangulation<dim> &triangulation,
                       const Shape<dim>                 &shape);
} // namespace DDG::internal

#endif
