#include "rest_defect.h"

#include "content_engine.h"

namespace DDG::internal
{
  namespace
  {
    Terms
    without_source(Terms terms)
    {
      terms.has_source = false;
      return terms;
    }

    /** An equation without anything that adds to u. */
    template <int dim>
    class Unforced : public EquationView<dim>
    {
    public:
      explicit Unforced(const Equation<dim> &whole)
        : EquationView<dim>(whole, without_source(whole.terms()))
      {
      }

      std::shared_ptr<const LocalLaws<dim>>
      internal_local_laws() const override
      {
        return nullptr;
      }
    };
  } // namespace

  template <int dim>
  RestDefect<dim>::RestDefect(
    const Problem<dim>                          &problem,
    const std::shared_ptr<const CellTable<dim>> &table,
    const OperatorType                           type,
    const InstructionSet                         instruction_set,
    const Interval                              &bounds,
    const bool                                   is_free)
  {
    const auto at_rest = [state = problem.bounds().internal_rest_state.value_or(
                            std::array<double, 4>())](
                           const dealii::Point<dim> &x, const double = 0.) {
      double u = state[0];
      for (unsigned int d = 0; d < dim; ++d)
        u += state[d + 1] * x[d];
      return u;
    };

    BoundaryConditions<dim> conditions;
    for (const auto id : table->boundary_ids)
      if (problem.boundary_conditions().internal_condition(id).kind ==
          BoundaryKind::dirichlet)
        conditions.add_dirichlet(
          id, typename BoundaryConditions<dim>::Value(at_rest), false);
      else
        conditions.add_wall(id);

    Interval range = empty_interval;
    for (const Simplex<dim> &simplex : table->simplices)
      range = hull(range, range_of_linear(simplex.patch(), at_rest));
    range = table->comm.hull(range);

    const Unforced<dim> equation(problem.equation());
    const Interval      both = hull(range, bounds);
    ContentEngine<dim>  engine({problem.mapping(),
                                problem.dof_handler(),
                                equation,
                                conditions,
                                Bounds(both.lower, both.upper),
                                problem.scheme()},
                              table,
                              type,
                              instruction_set);

    std::vector<double> u;
    for (std::size_t cell = 0; cell < engine.graph.n_owned; ++cell)
      for (const auto &point : table->shape.rule)
        u.push_back(
          at_rest(table->map((*table)[engine.graph.places[cell]])(point.x)));

    StageRequest request = StageRequest::for_rate(
      engine.make_state(), engine.make_state(), 0., range);
    request.is_free      = is_free;
    request.point_values = u.data();
    engine.run(request);
    rate  = engine.contents_in(request.destination);
    rates = engine.mass_rates();
  }

  template struct RestDefect<1>;
  template struct RestDefect<2>;
  template struct RestDefect<3>;
} // namespace DDG::internal
