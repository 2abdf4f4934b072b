#ifndef ddg_grid_mapping_checks_h
#define ddg_grid_mapping_checks_h

#include "owned_cells.h"

namespace DDG::internal
{
  /**
   * Throws unless each owned cell is the image of the @p element's reference
   * cell under a CellMap, and meets its neighbours as that element must.
   * Returns whether any is curved.
   */
  template <int dim>
  bool
  check_mapped_cells(const dealii::Mapping<dim>       &mapping,
                     const dealii::Triangulation<dim> &triangulation,
                     const Element<dim>               &element);
} // namespace DDG::internal

#endif
