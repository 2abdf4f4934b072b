#ifndef ddg_dealii_limiters_weighted_grid_h
#define ddg_dealii_limiters_weighted_grid_h

#include <ddg/operators/problem.h>

#include "model/problem_grid.h"

namespace DDG::internal
{
  /**
   * The Grid of a @p problem, for a class that acts on u alone and so cannot
   * take a nonlinear content. The message calls that class @p user.
   */
  template <int dim>
  std::shared_ptr<const Grid<dim>>
  weighted_grid(const Problem<dim> &problem, const char *user)
  {
    AssertThrow(!has_nonlinear_content(problem.equation().terms()),
                ExcInvalidInput(
                  "A ",
                  user,
                  " on its own cannot take a nonlinear content. Use a Stage."));
    return grid_of(problem);
  }
} // namespace DDG::internal

#endif
