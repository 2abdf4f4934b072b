#ifndef ddg_run_boundary_entries_h
#define ddg_run_boundary_entries_h

#include <ddg/equation/boundary_conditions.h>

#include "case_mesh.h"
#include "run/parameters/parameters.h"

namespace DDG::internal
{
  /**
   * The conditions of the Boundary section. Throws unless every boundary that
   * is not periodic gets exactly one. The axis of a body of revolution needs
   * none.
   */
  template <int dim>
  BoundaryConditions<dim>
  make_boundary_conditions(const Parameters    &parameters,
                           const CaseMesh<dim> &mesh);
} // namespace DDG::internal

#endif
