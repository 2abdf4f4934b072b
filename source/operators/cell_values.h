#ifndef ddg_operators_cell_values_h
#define ddg_operators_cell_values_h

#include <ddg/exceptions.h>
#include <ddg/scheme/interval.h>

#include <ddg/types.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

#include "mesh/cell_dofs.h"

namespace DDG::internal
{
  /**
   * Throws unless the unknowns are ones that the library can work on.
   */
  void
  check_element(const dealii::DoFHandler<2> &dof_handler);

  inline void
  check_size(const dealii::DoFHandler<2> &dof_handler, const SolutionVector &u)
  {
    AssertThrow(u.size() == dof_handler.n_dofs(),
                ExcInvalidInput("The vector has ",
                                u.size(),
                                " entries, but the DoFHandler has ",
                                dof_handler.n_dofs(),
                                " unknowns."));
  }

  inline void
  check_not_in_place(const SolutionVector &dst, const SolutionVector &u)
  {
    AssertThrow(&dst != &u,
                ExcInvalidInput("The operator cannot work in place."));
  }

  /**
   * A cheap interval around all polynomials: that of their Bernstein
   * coefficients.
   */
  Interval
  enclose(const dealii::DoFHandler<2> &dof_handler, const SolutionVector &u);
} // namespace DDG::internal

#endif
