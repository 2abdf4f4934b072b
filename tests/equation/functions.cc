#include <ddg/operators/matrix_free_operator.h>
#include <ddg/stage/fused_operator.h>
#include <ddg/time/step_limit.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/base/tensor_function_parser.h>

#include <deal.II/dofs/dof_renumbering.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>

#include <deal.II/numerics/vector_tools_interpolate.h>

#include "support/coupled_case.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  double
  diffusion_of_u(const double u)
  {
    return 1. + u * u;
  }

  DDG_TEST(function_equation)
  {
    Random               random(2);
    const Space          space(random, Space::Shape::obtuse, false);
    const SolutionVector u    = space.project("1 + sin(9*x + 3*y)");
    const auto           rate = [&](const Equation<2> &equation) {
      return FusedOperator<2>(
        {space.mapping, space.dof_handler, equation, space.dirichlet("1")})(0.3,
                                                                            u);
    };
    const auto compare = [&](const std::string &what,
                             const std::string &diffusion,
                             const std::string &flux,
                             const auto        &set) {
      FunctionEquation<2> equation;
      set(equation);
      set_context(diffusion + flux);
      check_at_most(what + " gives its formula's result",
                    relative_difference(
                      rate(equation), rate(ParsedEquation<2>(diffusion, flux))),
                    1e-10);
      return equation.terms();
    };
    const auto diffusion =
      [&](const std::string &what, const std::string &formula, auto &&given) {
        const Dependence d =
          compare(what, formula, "", [&](auto &e) {
            e.set_diffusion(std::forward<decltype(given)>(given));
          }).diffusion;
        return std::string(d.on_solution ? "u" : "") +
               (d.on_position ? "x" : "") + (d.on_time ? "t" : "") +
               (d.on_cell ? "c" : "");
      };

    using X                   = const Point<2> &;
    const std::string lambda  = "a lambda",
                      follows = "the dependence follows from the arguments";
    check(follows, diffusion("a constant", "3", 3).empty());
    check(
      follows,
      diffusion("a constant", "2; 1; 1; 3", SymmetricTensor<2, 2>({2., 3., 1.}))
        .empty());
    check(follows,
          diffusion("a plain function", "1 + u^2", diffusion_of_u) == "u");
    check(follows,
          diffusion(lambda, "2 + x", [](X x) { return 2. + x[0]; }) == "x");
    check(follows, diffusion(lambda, "2 + y + u", [](double v, X x) {
                     return 2. + x[1] + v;
                   }) == "ux");
    check(follows, diffusion(lambda, "2 + x + t", [](X x, double t) {
                     return 2. + x[0] + t;
                   }) == "xt");
    check(follows,
          diffusion(lambda,
                    "u + 2*t + x^2",
                    [](double v, const Location<2> &at, double t) {
                      return v + 2. * t + at.x[0] * at.x[0];
                    }) == "uxtc");

    check(follows,
          diffusion(lambda, "1 + t", [](Time t) { return 1. + t; }) == "t");
    check(follows, diffusion(lambda, "u + 2*t", [](double v, double t) {
                     return v + 2. * t;
                   }) == "ut");

    check(follows, diffusion(lambda, "2 + x + u", [](X x, SolutionValue v) {
                     return 2. + x[0] + v;
                   }) == "ux");
    check(
      follows,
      diffusion(lambda, "2 + x + u + 3*t", [](X x, Time t, SolutionValue v) {
        return 2. + x[0] + v + 3. * t;
      }) == "uxt");
    check(follows, diffusion(lambda, "u + 2*t", [](SolutionValue v, double t) {
                     return v + 2. * t;
                   }) == "ut");

    FunctionParser<2>          scalar("2 + x + t"), vector("y + t; -x");
    TensorFunctionParser<2, 2> tensor("3 + t; x; x; 2");
    scalar.set_time(7.);
    check(follows, diffusion("a Function", "2 + x + t", scalar) == "xt");
    check("a Function gets its time back", scalar.get_time() == 7.);
    check(follows,
          diffusion("a const Function", "9 + x", std::as_const(scalar)) == "x");
    check(follows,
          diffusion("a temporary", "4", Functions::ConstantFunction<2>(4.)) ==
            "xt");
    check(follows,
          diffusion("a TensorFunction", "3 + t; x; x; 2", tensor) == "xt");

    compare("a flux", "", "u^2; -u", [](auto &e) {
      e.set_flux([](double v) { return Point<2>(v * v, -v); });
    });
    compare("a velocity", "", "(y + t)*u; -x*u", [&](auto &e) {
      e.set_velocity(vector);
    });
    compare("a velocity", "", "u; 2*u", [&](auto &e) {
      e.set_incompressible_velocity(
        ConstantTensorFunction<1, 2>(Point<2>(1., 2.)));
    });
    compare("a stream function", "", "-(x + 2*y)*u; y*u", [&](auto &e) {
      e.set_stream_function([](X x) { return x[0] * x[1] + x[1] * x[1]; });
    });

    FunctionEquation<2> equation;
    equation.set_diffusion(std::as_const(scalar));
    FusedOperator<2> op(
      {space.mapping, space.dof_handler, equation, space.dirichlet("1")});
    op(0., u);
    scalar.set_time(1.);
    check_at_most(
      "a const Function's new time is noticed",
      relative_difference(op(0., u), rate(ParsedEquation<2>("3 + x"))),
      1e-10);

    BoundaryConditions<2> conditions;
    conditions.add_dirichlet(0, scalar);
    const auto with = [&](const BoundaryConditions<2> &given) {
      return FusedOperator<2>(
        {space.mapping, space.dof_handler, equation, given})(0.3, u);
    };
    check_at_most(
      "a Function as boundary data",
      relative_difference(with(conditions), with(space.dirichlet("2 + x + t"))),
      1e-13);

    equation.set_source(1.);
    check_throws(
      "a term added after set-up", "gained or lost", [&]() { op(0., u); });
    check_throws("a wrong shape", "cannot be a vector", [&]() {
      equation.set_diffusion(vector);
    });
    check_throws("a velocity that depends on u", "set_flux()", [&]() {
      equation.set_velocity([](double v) { return Point<2>(v, v); });
    });
    check_throws("an unsymmetric tensor", "must be symmetric", [&]() {
      equation.set_diffusion(Tensor<2, 2>({{1., 0.5}, {0., 1.}}));
      rate(equation);
    });
  }

  DDG_TEST(changed_equation)
  {
    // Diffusion is the stiffer of the two, at about the same bound limit.
    const Space         space("square", 0, true);
    FunctionEquation<2> equation;
    equation.set_velocity(Point<2>(1., 0.));
    equation.set_diffusion(1e-9);
    const Problem<2>   problem(space.mapping, space.dof_handler, equation);
    const StepLimit<2> limit(problem);
    const double       bound = limit.bound_limit({0., 1.}, 0.);

    Stage<2>          stage(problem);
    TimeIntegrator<2> integrator(stage, explicit_steps());
    SolutionVector    u = space.project("sin(2*pi*x)");
    integrator.advance(u, 0., 0.1);
    equation.set_velocity(Point<2>(0., 0.));
    equation.set_diffusion(8.851756e-5 / bound);
    integrator.advance(u, 0.1, 0.2);
    check_close("the stability limit is found anew",
                integrator.statistics().last_time_step,
                limit.safe_step({0., 1.}, 0.),
                1e-6);
  }

  DDG_TEST(fields)
  {
    Random        random(6);
    const Space   space(random, Space::Shape::obtuse, false);
    DoFHandler<2> dof_handler(space.triangulation);
    dof_handler.distribute_dofs(
      FESystem<2>(FE_SimplexP<2>(2), 2, FE_SimplexDGP<2>(1), 1));
    DoFRenumbering::random(dof_handler);

    const FunctionParser<2> exact("x*y + 2; x^2 - y^2; 3 + x - y");
    Vector<double>          values(dof_handler.n_dofs());
    VectorTools::interpolate(space.mapping, dof_handler, exact, values);
    const Field<2> all(space.mapping, dof_handler, values);
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        const Point<2> x = space.mapping.transform_unit_to_real_cell(
          cell, {random.uniform(0., 0.5), random.uniform(0., 0.5)});
        const Location<2> at = {x, cell->active_cell_index()};
        for (unsigned int c = 0; c < 3; ++c)
          check_at_most("values are exact",
                        std::abs(all.value(at, c) - exact.value(x, c)),
                        1e-13);
        check_at_most(
          "and gradients",
          (all.gradient(at, 1) - Point<2>(2. * x[0], -2. * x[1])).norm(),
          1e-12);
      }

    Field<2>            velocity(space.mapping,
                      dof_handler,
                      values,
                      ComponentMask(std::vector<bool>{true, true, false}));
    Field<2>            diffusion(space.mapping,
                       dof_handler,
                       values,
                       ComponentMask(std::vector<bool>{false, false, true}));
    FunctionEquation<2> equation;
    equation.set_velocity(velocity);
    equation.set_diffusion(diffusion);

    const Problem<2> problem(
      space.mapping, space.dof_handler, equation, space.dirichlet("1"));
    FusedOperator<2>      fused(problem);
    MatrixFreeOperator<2> matrix_free(problem);
    Stage<2>              stage(problem);
    TimeIntegrator<2>     integrator(stage, explicit_steps());

    const ParsedEquation<2> formulas("3 + x - y", "(x*y + 2)*u; (x^2 - y^2)*u");
    const SolutionVector    u        = space.project("1 + sin(9*x + 3*y)");
    SolutionVector          expected = FusedOperator<2>(
      {space.mapping, space.dof_handler, formulas, space.dirichlet("1")})(0.,
                                                                          u);
    double step = integrator.propose_step(u, 0., 1.);
    for (unsigned int k = 0; k < 3; ++k)
      {
        check_at_most("the operators follow each update",
                      max_of(relative_difference(fused(0., u), expected),
                             relative_difference(matrix_free(0., u), expected)),
                      1e-10);
        check_close("and so does the step",
                    integrator.propose_step(u, 0., 1.),
                    step,
                    1e-6);

        values *= 10.;
        velocity.update(values);
        diffusion.update(values);
        expected *= 10.;
        step /= 10.;
      }

    values *= -1.;
    diffusion.update(values);
    check_throws("a field that turns negative", "diffusion is negative", [&]() {
      integrator.propose_step(u, 0., 1.);
    });
    check_throws("and again on a second attempt",
                 "diffusion is negative",
                 [&]() { integrator.propose_step(u, 0., 1.); });
    check_throws("a vector of another size", "has 7 entries", [&]() {
      diffusion.update(Vector<double>(7));
    });
    check_throws("a vector with three components", "not 3", [&]() {
      all.vector_value({});
    });
  }
} // namespace
