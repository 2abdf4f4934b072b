#ifndef ddg_run_boundary_entries_h
#define ddg_run_boundary_entries_h

#include <ddg/equation/boundary_conditions.h>

#include "case_mesh.h"
#include "model/formula_equation.h"
#include "run/parameters/parameters.h"

namespace DDG::internal
{
  /**
   * The conditions of the Boundary section. Throws unless every boundary that
   * is not periodic gets exactly one. The axis of a body of revolution needs
   * none, and nor does a named unknown that does not move. The @p equation gets
   * to know which other unknowns the laws use.
   */
  template <int dim>
  BoundaryConditions<dim>
  make_boundary_conditions(const UnknownEntries &unknown,
                           const CaseMesh<dim>  &mesh,
                           FormulaEquation<dim> &equation);
} // namespace DDG::internal

#endif
