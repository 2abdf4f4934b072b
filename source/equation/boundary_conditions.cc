#include <ddg/equation/boundary_conditions.h>
#include <ddg/exceptions.h>

#include <algorithm>

namespace DDG
{
  template <int dim>
  void
  BoundaryConditions<dim>::add_dirichlet(const dealii::types::boundary_id id,
                                         const Value                     &g,
                                         const bool depends_on_time)
  {
    const bool is_new = conditions.insert({id, {g, depends_on_time}}).second;
    AssertThrow(is_new,
                ExcInvalidInput("Boundary ", id, " has two conditions."));
  }

  template <int dim>
  void
  BoundaryConditions<dim>::add_dirichlet(const dealii::types::boundary_id id,
                                         const double                     g)
  {
    add_dirichlet(
      id, [g](const dealii::Point<dim> &, double) { return g; }, false);
  }

  template <int dim>
  bool
  BoundaryConditions<dim>::depends_on_time() const
  {
    return std::any_of(conditions.begin(), conditions.end(), [](const auto &c) {
      return c.second.depends_on_time;
    });
  }

  template <int dim>
  const internal::BoundaryCondition<dim> &
  BoundaryConditions<dim>::internal_condition(
    const dealii::types::boundary_id id) const
  {
    const auto entry = conditions.find(id);
    AssertThrow(entry != conditions.end(),
                ExcInvalidInput("Boundary ",
                                id,
                                " has no condition. Give it one, or make it "
                                "periodic."));
    return entry->second;
  }

  template class BoundaryConditions<2>;
} // namespace DDG
