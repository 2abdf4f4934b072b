#include <ddg/stage/fused_operator.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>

#include <deal.II/numerics/vector_tools_interpolate.h>

#include "support/coupled_case.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  // Another solver's velocity: the interpolant of one without divergence.
  struct InterpolatedFlow
  {
    InterpolatedFlow(const Space                                   &space,
                     const unsigned int                             degree,
                     const std::function<double(const Point<2> &)> &bx,
                     const std::function<double(const Point<2> &)> &by)
      : dof_handler(space.triangulation)
    {
      dof_handler.distribute_dofs(FESystem<2>(FE_SimplexP<2>(degree), 2));
      Vector<double> values(dof_handler.n_dofs());
      VectorTools::interpolate(space.mapping,
                               dof_handler,
                               FunctionFromFunctionObjects<2>({bx, by}),
                               values);
      field.emplace(space.mapping, dof_handler, values);
    }

    DoFHandler<2>           dof_handler;
    std::optional<Field<2>> field;
  };

  DDG_TEST(velocity_correction)
  {
    const Space            space("square-obtuse", 0, false);
    const InterpolatedFlow flow(
      space,
      2,
      [](const Point<2> &x) {
        return std::sin(M_PI * x[0]) * std::cos(M_PI * x[1]);
      },
      [](const Point<2> &x) {
        return -std::cos(M_PI * x[0]) * std::sin(M_PI * x[1]);
      });
    BoundaryConditions<2> walls;
    for (const auto id : space.triangulation.get_boundary_ids())
      walls.add_wall(id);

    FunctionEquation<2> raw, corrected;
    raw.set_velocity(*flow.field);
    corrected.set_incompressible_velocity(*flow.field);

    SolutionVector u    = space.project("if(x < 0.5, 30, 35)");
    const double   mass = space.mass(u);
    Stage<2>       failing(
      {space.mapping, space.dof_handler, raw, walls, {30., 35.}});
    for (const double step : {1e-3, 1e-6})
      {
        SolutionVector result, plateau = space.project("35");
        check_at_least(
          "without it a mean strays, however short the step",
          failing.apply(result, plateau, plateau, 1., 0., step, 0.).mean_stray /
            step,
          1e-3);
      }
    check_throws<ExcRunFailed>("so the run fails", "do not hold", [&]() {
      SolutionVector copy = u;
      TimeIntegrator<2>(failing).advance(copy, 0., 1.);
    });

    const Problem<2> problem(
      space.mapping, space.dof_handler, corrected, walls, {30., 35.});
    Stage<2>          stage(problem);
    TimeIntegrator<2> integrator(stage);
    integrator.advance(u, 0., 5.);
    check_at_most("with it the bounds hold",
                  integrator.statistics().worst_bound_violation,
                  35e-14);
    check_close("and the mass", space.mass(u), mass, 1e-13);
    check("and a constant stays constant",
          max_norm(FusedOperator<2>(problem)(0., space.project("32.1"))) == 0.);

    // A shear flow that has a divergence once it is interpolated. The crests
    // stay
    // clear of the bounds, where the limiter would add an error of its own.
    const auto error = [](const unsigned int refinements) {
      const Space square("square", refinements, false);
      const auto  speed = [](const Point<2> &x) {
        return 1. + 0.5 * std::sin(3. * (x[0] - x[1]));
      };
      const InterpolatedFlow shear(square, 2, speed, speed);
      FunctionEquation<2>    equation;
      equation.set_incompressible_velocity(*shear.field);

      const std::string     exact = "sin(3*(x + y - (2 + sin(3*(x - y)))*t))";
      BoundaryConditions<2> conditions = square.dirichlet(exact);
      Stage<2>              own(
        {square.mapping, square.dof_handler, equation, conditions, {-2., 2.}});
      SolutionVector v = square.project(exact);
      TimeIntegrator<2>(own).advance(v, 0., 0.2);
      return square.error(v, exact, 0.2);
    };
    check_at_least(
      "the order is still three", std::log2(error(1) / error(2)), 2.8);
  }

  DDG_TEST(closed_parts)
  {
    // Two squares that do not touch: the potential has two free constants.
    Space                    space("square", 0, false);
    Triangulation<2>         mesh;
    std::vector<Point<2>>    vertices;
    std::vector<CellData<2>> cells;
    for (const double shift : {0., 2.})
      {
        const unsigned int first = vertices.size();
        for (const Point<2> &vertex : space.triangulation.get_vertices())
          vertices.push_back(vertex + Point<2>(shift, 0.));
        for (const auto &cell : space.triangulation.active_cell_iterators())
          cells.emplace_back(3).vertices = {first + cell->vertex_index(0),
                                            first + cell->vertex_index(1),
                                            first + cell->vertex_index(2)};
      }
    mesh.create_triangulation(vertices, cells, {});
    DoFHandler<2> dof_handler(mesh);
    dof_handler.distribute_dofs(FE_SimplexDGP<2>(2));

    FunctionEquation<2> equation;
    equation.set_incompressible_velocity([](const Point<2> &x) {
      return Point<2>(1.1 * std::sin(M_PI * x[0]) * std::cos(M_PI * x[1]),
                      -std::cos(M_PI * x[0]) * std::sin(M_PI * x[1]));
    });
    BoundaryConditions<2> conditions;
    conditions.add_wall(0);
    Stage<2> stage(
      {space.mapping, dof_handler, equation, conditions, {0., 1.}});

    SolutionVector u;
    project(space.mapping,
            dof_handler,
            ScalarFunctionFromFunctionObject<2>(
              [](const Point<2> &x) { return x[1] > 0.5; }),
            u);
    const double mass = compute_mass(space.mapping, dof_handler, u);
    TimeIntegrator<2>(stage).advance(u, 0., 1.);
    check_close("each part is corrected by itself",
                compute_mass(space.mapping, dof_handler, u),
                mass,
                1e-13);

    equation.set_incompressible_velocity(
      [](const Point<2> &) { return Point<2>(1., 0.); });
    check_throws("a flow with no way out is refused",
                 "far from incompressible",
                 [&]() { TimeIntegrator<2>(stage).advance(u, 0., 1.); });
  }

  DDG_TEST(missing_inflow_value)
  {
    const Space           space("square", 0, false);
    BoundaryConditions<2> open;
    for (const auto id : space.triangulation.get_boundary_ids())
      open.add_neumann(id, 0.);

    FunctionEquation<2> velocity, flux;
    velocity.set_velocity([](const Point<2> &, const double t) {
      return Point<2>(max_of(t - 0.5, 0.), 0.);
    });
    flux.set_flux([](const double u) { return Point<2>(u * u, 0.); });
    for (const FunctionEquation<2> *equation : {&velocity, &flux})
      check_throws(
        "flow must not enter a Neumann boundary", "At (0, 0.", [&]() {
          Stage<2> stage({space.mapping, space.dof_handler, *equation, open});
          SolutionVector u = space.project("x");
          TimeIntegrator<2>(stage).advance(u, 0., 1.);
        });
  }
} // namespace
