#ifndef ddg_operator_coverage_h
#define ddg_operator_coverage_h

#include <ddg/operators/problem.h>
#include <ddg/operators/solution_tools.h>

#include "grid/cell_values.h"
#include "model/analysis/boundary_range.h"

namespace DDG::internal
{
  /** What a stage must be prepared for. See StageRequest for both. */
  struct Coverage
  {
    Interval range;
    bool     is_free;
  };

  /** On all ranks together, for any @p u that a caller brings. The proof covers
   * one that is within the bounds. For any other the equation is continued
   * linearly, as it is in a TimeIntegrator's free stages. */
  template <int dim>
  Coverage
  coverage_of(const Problem<dim>       &problem,
              const SolutionVector     &u,
              const BoundaryRange<dim> &boundary,
              const double              time)
  {
    const Interval bounds = admissible_values(problem, time),
                   own    = enclose(problem.dof_handler(), u),
                   range  = confine(hull(own, boundary.at(time)), bounds);
    if (contains(bounds, own))
      return {range, false};

    const Interval extrema = compute_extrema(problem.dof_handler(), u);
    const double   excess =
      std::max(bounds.lower - extrema.lower, extrema.upper - bounds.upper);
    if (!(excess > round_off(range)) || excess == infinity)
      return {range, false};

    // The slope at a bound is taken within the range, which must not be a
    // point.
    return {confine({range.lower - excess, range.upper + excess}, bounds),
            true};
  }
} // namespace DDG::internal

#endif
