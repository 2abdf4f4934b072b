#ifndef ddg_mesh_mapping_checks_h
#define ddg_mesh_mapping_checks_h

#include "owned_cells.h"

namespace DDG::internal
{
  /**
   * Throws unless each owned cell is the image of the @p shape's reference cell
   * under a CellMap, and meets its neighbours as that shape must. Returns
   * whether any is curved.
   */
  template <int dim>
  bool
  check_mapped_cells(const dealii::Mapping<dim>       &mapping,
                     const dealii::Triangulation<dim> &triangulation,
                     const Shape<dim>                 &shape);
} // namespace DDG::internal

#endif
