#include <ddg/stage/fused_operator.h>

#include "support/coupled_case.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  enum Side
  {
    left,
    right,
    bottom,
    top
  };

  void
  number_sides(Space &space)
  {
    for (const auto &face : space.triangulation.active_face_iterators())
      if (const Point<2> x = face->center(); face->at_boundary())
        face->set_boundary_id(x[0] < 1e-9      ? left :
                              x[0] > 1. - 1e-9 ? right :
                              x[1] < 1e-9      ? bottom :
                                                 top);
  }

  // A quadratic has no jumps, so with its own data L(u) is its exact
  // divergence.
  DDG_TEST(exact_boundary_fluxes)
  {
    Space space("square-obtuse", 0, false);
    number_sides(space);

    FunctionEquation<2> equation;
    equation.set_diffusion(2.);
    equation.set_velocity(Point<2>(3., 0.));
    equation.set_source([](const Point<2> &x) { return x[1]; });

    BoundaryConditions<2> conditions;
    conditions.add_dirichlet(
      left, [](const Point<2> &x, double) { return 1. + 2. * x[1] * x[1]; });
    conditions.add_neumann(right, 4.);
    conditions.add_wall(bottom);
    conditions.add_robin(
      top,
      [](const Point<2> &, double) { return 4.; },
      [](const Point<2> &x, double) { return 5. + x[0] * x[0]; });

    FusedOperator<2> op(
      {space.mapping, space.dof_handler, equation, conditions});
    check_at_most("L(u) is exact",
                  relative_difference(op(0., space.project("1 + x^2 + 2*y^2")),
                                      space.project("12 - 6*x + y")),
                  1e-9);

    const BoundaryFluxes fluxes = op.boundary_fluxes();
    check_close("the inlet's flux", fluxes.at(left), 5., 1e-10);
    check_close("the outlet's", fluxes.at(right), 4. - 8., 1e-10);
    check_close("the Robin boundary's", fluxes.at(top), 8., 1e-10);
    check("the wall's", fluxes.at(bottom) == 0.);
  }

  DDG_TEST(bad_boundary_data)
  {
    const Space             space("square", 0, false);
    const ParsedEquation<2> equation("1");
    const auto              apply_with = [&](const auto &add) {
      BoundaryConditions<2> conditions;
      for (const auto id : space.triangulation.get_boundary_ids())
        add(conditions, id);
      FusedOperator<2>(
        {space.mapping, space.dof_handler, equation, conditions})(
        0., space.project("0"));
    };

    check_throws("a negative kappa", "not negative", [&]() {
      apply_with([](auto &c, auto id) { c.add_robin(id, -1., 0.); });
    });
    check_throws("a flux that is not finite", "Neumann value at", [&]() {
      apply_with([](auto &c, auto id) { c.add_neumann(id, HUGE_VAL); });
    });
    check_throws("two conditions", "two conditions", [&]() {
      apply_with([](auto &c, auto id) {
        c.add_wall(id);
        c.add_neumann(id, 0.);
      });
    });
  }
} // namespace
