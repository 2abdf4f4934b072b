#ifndef ddg_model_problem_grid_h
#define ddg_model_problem_grid_h

#include <ddg/operators/problem.h>

#include "grid/grid.h"
#include "model/local_laws.h"
#include "model/terms.h"

namespace DDG::internal
{
  /**
   * The grid that a @p problem keeps, or a new one with its equation's
   * capacities.
   */
  template <int dim>
  std::shared_ptr<const Grid<dim>>
  grid_of(const Problem<dim> &problem);

  /** Give the @p problem a grid to keep. All unknowns that have no capacity and
   * no contact share the @p plain one, which the first of them makes. */
  template <int dim>
  void
  share_grid(Problem<dim> &problem, std::shared_ptr<const Grid<dim>> &plain)
  {
    const bool is_plain =
      !has_linear_capacity(problem.equation().terms()) &&
      LocalLaws<dim>::of(problem.equation()).contacts.empty();
    core_of(problem).grid = is_plain && plain ? plain : grid_of(problem);
    if (is_plain)
      plain = core_of(problem).grid;
  }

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
