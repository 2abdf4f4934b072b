#include <ddg/exceptions.h>
#include <ddg/time/step_limit.h>

#include "step_rates.h"

namespace DDG
{
  using namespace DDG::internal;

  template <int dim>
  StepLimit<dim>::StepLimit(const Problem<dim> &problem)
    : problem(problem)
    , table(std::make_shared<const TriangleTable>(problem.mapping(),
                                                  problem.dof_handler()))
  {
  }

  template <int dim>
  double
  StepLimit<dim>::bound_limit(const Interval &range, const double time) const
  {
    AssertThrow(
      !is_empty(range) && std::isfinite(width(range)),
      ExcInvalidInput("A step limit needs a finite range of values, not [",
                      range.lower,
                      ", ",
                      range.upper,
                      "]."));
    return step_from_rate(
      bound_rate(*table, problem.equation(), problem.scheme(), range, time));
  }

  template <int dim>
  double
  StepLimit<dim>::stability_limit(const Interval &range,
                                  const double    time) const
  {
    const double limit = bound_limit(range, time);
    return limit / stiffness(problem, table, range, time);
  }

  template <int dim>
  double
  StepLimit<dim>::safe_step(const Interval &range, const double time) const
  {
    const double limit = bound_limit(range, time);
    return step_safety * limit /
           std::max(1., stiffness(problem, table, range, time));
  }

  template class StepLimit<2>;
} // namespace DDG
