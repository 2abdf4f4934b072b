#include <ddg/equation/function_equation.h>
#include <ddg/time/implicit_runge_kutta.h>
#include <ddg/time/step_limit.h>

#include <deal.II/grid/grid_tools.h>

#include "support/coupled_case.h"
#include "support/shared_space.h"
#include "support/solid.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  /** Three steps of @p n_limits times the explicit limit, or as many as the
   * method allows. */
  template <int dim>
  void
  check_long_steps(const Problem<dim> &problem,
                   const Interval     &bounds,
                   SolutionVector      u,
                   const TimeMethod    method,
                   const double        n_limits)
  {
    Stage<dim>   stage(problem);
    TimeSettings settings;
    settings.method = method;
    settings.fixed_step =
      n_limits * min_of(1., StepLimit<dim>(problem).bound_limit(bounds, 0.));
    settings.stop_when = [](const TimeStatistics &now) {
      return now.steps == 3;
    };
    TimeIntegrator<dim> integrator(stage, settings);

    const auto mass = [&]() {
      return compute_mass(problem.mapping(), problem.dof_handler(), u);
    };
    const double before = mass();
    integrator.advance(u, 0., 3. * *settings.fixed_step);
    const TimeStatistics &done = integrator.statistics();

    const Interval extrema = compute_extrema(problem.dof_handler(), u);
    const double size = max_of(std::abs(bounds.lower), std::abs(bounds.upper));
    check_at_most(
      "the bounds hold",
      max_of(bounds.lower - extrema.lower, extrema.upper - bounds.upper) / size,
      2e-14);

    double scale =
      size * GridTools::volume(problem.dof_handler().get_triangulation(),
                               problem.mapping());
    for (const auto &entry : done.inflow)
      scale += std::abs(entry.second);
    check_at_most(
      "the budget closes",
      std::abs(mass() - before - total(done.inflow) - done.source_mass) / scale,
      1e-12);
    if (method == TimeMethod::implicit && done.rejected_steps == 0)
      check_close("an implicit step is as long as it was asked to be",
                  done.time,
                  3. * *settings.fixed_step,
                  1e-12);
  }

  DDG_TEST(long_steps_keep_bounds)
  {
    for (unsigned int seed = 0; seed < 60; seed += seed_stride)
      for (const TimeMethod method :
           {TimeMethod::chebyshev, TimeMethod::implicit})
        {
          // Where the equation is not linear, Newton's method shortens the
          // longest steps.
          RandomCase setup(seed);
          set_context(
            Exception("seed ", seed, ", method ", int(method)).message());
          check_long_steps(setup.problem(),
                           setup.bounds,
                           setup.u,
                           method,
                           std::pow(10., 1 + seed % 6));
        }

    for (unsigned int seed = 0; seed < (seed_stride > 1 ? 1 : 6); ++seed)
      {
        Random      random(seed);
        const Solid solid(random);
        set_context("tetrahedra, seed " + std::to_string(seed));
        const ParsedEquation<3> equation(seed % 3 == 2 ? "0.1 + u" : "1");
        BoundaryConditions<3>   conditions =
          solid.dirichlet("sin(9*x + 5*z) > 0");
        if (seed % 2 == 1)
          {
            conditions = {};
            conditions.add_wall(0);
            conditions.add_wall(1);
          }
        check_long_steps<3>(
          {solid.mapping, solid.dof_handler, equation, conditions, {0., 1.}},
          {0., 1.},
          solid.project("0.5 + 0.5*tanh(9*sin(7*x + 3*y - 5*z))"),
          seed % 4 == 3 ? TimeMethod::chebyshev : TimeMethod::implicit,
          seed % 4 == 3 ? 300. : 1e6);
      }
  }

  // With so many cells the solver is multigrid, whose coarse space must join
  // the periodic sides.
  DDG_TEST(multigrid_iterations)
  {
    const auto on_level = [](const unsigned int level) {
      const SharedSpace space(Space("square", 0, true), level, MPI_COMM_WORLD);
      const ParsedEquation<2> heat("1");
      Stage<2> stage({space.mapping, space.dof_handler, heat, {}, {-2., 2.}});
      TimeSettings settings;
      settings.method     = TimeMethod::implicit;
      settings.fixed_step = 0.01;
      settings.tolerance  = 1e-5;
      TimeIntegrator<2> integrator(stage, settings);
      SolutionVector    u    = space.project("sin(2*pi*x)");
      const double      mass = space.mass(u);
      integrator.advance(u, 0., 0.01);
      check_at_most(
        "a loose solve loses no mass", std::abs(space.mass(u) - mass), 1e-14);
      check_at_most("the solution is right",
                    space.error(u, "exp(-4*pi^2*t)*sin(2*pi*x)", 0.01),
                    2e-5);
      return double(integrator.statistics().linear_iterations) /
             double(integrator.statistics().linear_solves);
    };
    const double coarse = on_level(3);
    check_at_least("multigrid is used", coarse, 1.);
    check_at_most("its iterations are few", coarse, 12.);
    check_at_most("and do not grow with the mesh", on_level(4) / coarse, 1.3);
  }

  DDG_TEST(implicit_interface)
  {
    // y' = -y^2 + cos t + (2 + sin t)^2 has the solution 2 + sin t.
    const auto f = [](const double t, const Vector<double> &y) {
      return Vector<double>{-y[0] * y[0] + std::cos(t) +
                            std::pow(2. + std::sin(t), 2)};
    };
    const auto solve =
      [](const double, const double tau, const Vector<double> &y) {
        return Vector<double>{y[0] / (1. + 5. * tau)};
      };
    const auto error = [&](const unsigned int n_steps) {
      ImplicitRungeKutta<Vector<double>>        own({}, 1e-14);
      TimeStepping::RungeKutta<Vector<double>> &method = own;
      Vector<double>                            y{2.};
      for (unsigned int k = 0; k < n_steps; ++k)
        method.evolve_one_time_step(
          f, solve, double(k) / n_steps, 1. / n_steps, y);
      return std::abs(y[0] - 2. - std::sin(1.));
    };
    check_close(
      "the order is four", std::log2(error(20) / error(40)), 4., 0.05);

    unsigned int   n_limitings = 0;
    Vector<double> y{1.};
    ImplicitRungeKutta<Vector<double>>(
      [&](Vector<double> &, double) { ++n_limitings; }, 1e-6)
      .evolve_one_time_step(
        [](const double, const Vector<double> &v) {
          return Vector<double>{-1e8 * v[0]};
        },
        [](const double, const double tau, const Vector<double> &v) {
          return Vector<double>{v[0] / (1. + 1e8 * tau)};
        },
        0.,
        1.,
        y);
    check_at_most("a stiff mode is damped", std::abs(y[0]), 1e-6);
    check("and the limiter acts once", n_limitings == 1);

    using Tableau = DDG::internal::ImplicitTableau;
    for (unsigned int power = 0; power < 3; ++power)
      {
        double sum = 0.;
        for (unsigned int k = 0; k < Tableau::n_stages; ++k)
          sum += Tableau::embedded[k] * std::pow(Tableau::times[k], power);
        check_close("the embedded weights integrate quadratics",
                    sum,
                    1. / (power + 1),
                    1e-14);
      }
  }

  DDG_TEST(long_steps_and_callers)
  {
    const Space          space("square", 0, false);
    const auto           conditions = space.dirichlet("0");
    const SolutionVector start      = space.project("sin(pi*x)*sin(pi*y)");
    FunctionEquation<2>  equation;
    equation.set_diffusion(1.);
    Stage<2> stage(
      {space.mapping, space.dof_handler, equation, conditions, {0., 1.}});

    SolutionVector    u = start;
    TimeIntegrator<2> integrator(stage);
    integrator.advance(u, 0., 0.1);
    check("the default takes long steps",
          integrator.statistics().steps < 400 &&
            integrator.statistics().method > TimeMethod::ssp_rk43);

    u = start;
    integrator.advance(u, 0.1, 0.2);
    check_at_most("a solution that the caller has changed starts anew",
                  space.error(u, "exp(-0.2*pi^2)*sin(pi*x)*sin(pi*y)"),
                  1e-4);

    TimeSettings settings;
    settings.on_step = [&](const TimeStatistics &) {
      equation.notify_change();
    };
    TimeIntegrator<2> coupled(stage, settings);
    coupled.advance(u = start, 0., 0.005);
    check("an equation that changes at each step keeps them short",
          coupled.statistics().stages <= 8 * coupled.statistics().steps &&
            coupled.statistics().method == TimeMethod::ssp_rk43);

    settings            = {};
    settings.method     = TimeMethod::implicit;
    settings.fixed_step = 0.01;
    TimeIntegrator<2> fixed(stage, settings);
    fixed.advance(u = start, 0., 0.1);
    check("a linear problem is factored once",
          fixed.statistics().factorizations == 1 &&
            fixed.statistics().steps == 10);
  }
} // namespace
