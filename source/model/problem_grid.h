#ifndef ddg_model_problem_grid_h
#define ddg_model_problem_grid_h

#include <ddg/operators/problem.h>

#include "grid/grid.h"

namespace DDG::internal
{
  /** Its cells, weighed by its equation. */
  template <int dim>
  std::shared_ptr<const Grid<dim>>
  grid_of(const Problem<dim> &problem);

  /** The same mesh with other data. Nothing is checked again. */
  template <int dim>
  Problem<dim>
  with_data(Problem<dim>            problem,
            const Equation<dim>    &equation,
            BoundaryConditions<dim> conditions,
            const Bounds           &bounds,
            const Scheme           &scheme)
  {
    ProblemData<dim> &data = core_of(problem);
    if (std::exchange(data.equation, &equation) != &equation)
      data.grid.reset();
    data.conditions = std::move(conditions);
    data.bounds     = bounds;
    data.scheme     = scheme;
    return problem;
  }
} // namespace DDG::internal

#endif
