#include "datum.h"

#include <ddg/exceptions.h>

#include "base/points.h"
#include "equation/regional_function.h"

namespace DDG::internal
{
  template <int dim>
  Datum<dim>::Datum(const Equation<dim> &equation, const Term term)
    : dependence(dependence_of(equation.terms(), term))
    , values(
        [sampler = TermSampler<dim>(equation, term)](
          const Positions<dim> &positions,
          const double          u,
          const double time) { return sampler.values_at(positions, u, time); })
  {
  }

  template <int dim>
  Datum<dim>::Datum(const BoundaryCondition<dim> &condition)
    : dependence{false, true, condition.depends_on_time}
    , values([&condition](const Positions<dim> &positions,
                          double,
                          const double time) {
      std::vector<double> result(positions.size);
      for (std::size_t i = 0; i < result.size(); ++i)
        result[i] = condition.value(positions.point(i), time);
      return result;
    })
    , refuse([&condition](const dealii::Point<dim> &x, const double time) {
      condition.at(x, time);
    })
  {
  }

  template <int dim>
  Datum<dim>::Datum(const dealii::Function<dim> &initial_value)
    : dependence{false, true, false, true}
    , values([&initial_value](const Positions<dim> &positions, double, double) {
      std::vector<dealii::Point<dim>> points(positions.size);
      for (std::size_t i = 0; i < points.size(); ++i)
        points[i] = positions.point(i);
      std::vector<double> result(points.size());
      on_material(initial_value, *positions.material)
        .value_list(points, result);
      return result;
    })
    , refuse([](const dealii::Point<dim> &x, double) {
      throw ExcInvalidInput(
        "The initial value is not finite at ", to_string(x), ".");
    })
  {
  }

  template struct Datum<2>;
  template struct Datum<3>;
} // namespace DDG::internal
