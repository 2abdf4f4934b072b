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
      known_local_laws() const override
      {
        return nullptr;
      }
    };
  } // namespace

  // Runs one stage from the linear u of rest, with no sources. Dirichlet
  // boundaries are given that u, and all others are walls, so that the exact
  // rate is zero.
  template <int dim>
  RestDefect<dim>::RestDefect(const Problem<dim>                     &problem,
                              const std::shared_ptr<const Grid<dim>> &grid,
                              const EngineFactory<dim> &make_engine,
                              const Interval           &bounds,
                              const bool                is_free)
  {
    const auto at_rest = [state =
                            core_of(problem.bounds())
                              .rest_state.value_or(std::array<double, 4>())](
                           const dealii::Point<dim> &x, const double = 0.) {
      double u = state[0];
      for (unsigned int d = 0; d < dim; ++d)
        u += state[d + 1] * x[d];
      return u;
    };

    BoundaryConditions<dim> conditions;
    for (const auto id : grid->boundary_ids)
      if (condition_on(problem, id).kind == BoundaryKind::dirichlet)
        conditions.add_dirichlet(
          id, typename BoundaryConditions<dim>::Value(at_rest), false);
      else
        conditions.add_wall(id);

    Interval range = empty_interval;
    for (const Simplex<dim> &simplex : grid->simplices)
      range = hull(range, range_of_linear(simplex.patch(), at_rest));
    range = grid->comm.hull(range);

    const Unforced<dim> equation(problem.equation());
    const Interval      both = hull(range, bounds);
    ContentEngine<dim>  engine({problem.mapping(),
                                problem.dof_handler(),
                                equation,
                                conditions,
                                Bounds(both.lower, both.upper),
                                problem.scheme()},
                              grid,
                              make_engine);

    std::vector<double> u;
    for (std::size_t cell = 0; cell < engine.graph.n_owned; ++cell)
      for (const auto &point : grid->element.rule)
        u.push_back(
          at_rest(grid->map((*grid)[engine.graph.places[cell]])(point.x)));

    rate = State(engine.state_layout());
    StageRequest request =
      StageRequest::for_rate(rate.blank(), rate, 0., range);
    request.is_free      = is_free;
    request.point_values = u.data();
    engine.run(request);

    rates = engine.mass_rates();
  }

  template struct RestDefect<1>;
  template struct RestDefect<2>;
  template struct RestDefect<3>;
} // namespace DDG::internal
