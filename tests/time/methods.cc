#include <ddg/time/ssp_runge_kutta.h>
#include <ddg/time/step_limit.h>

#include <deal.II/lac/vector.h>

#include "support/fixtures.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  struct OpenTableau : SSPRungeKutta<Vector<double>>
  {
    using SSPRungeKutta::a;
    using SSPRungeKutta::b;
    using SSPRungeKutta::c;
    using SSPRungeKutta::SSPRungeKutta;
  };

  DDG_TEST(order_conditions)
  {
    for (const TimeMethod method : {TimeMethod::ssp_rk3, TimeMethod::ssp_rk43})
      {
        OpenTableau rk({}, method);

        std::array<double, 4> sums = {};
        for (std::size_t i = 0; i < rk.b.size(); ++i)
          {
            for (unsigned int k = 0; k < 3; ++k)
              sums[k] += (k + 1) * rk.b[i] * std::pow(rk.c[i], k);
            for (std::size_t j = 0; j < i; ++j)
              sums[3] += 6. * rk.b[i] * rk.a[i][j] * rk.c[j];
          }
        for (const double sum : sums)
          check_close("the tableau meets Butcher's conditions", sum, 1., 1e-15);

        // y' = t y^2 has the solution 2 / (2 - t^2).
        const auto error = [&](const unsigned int n_steps) {
          Vector<double> y({1.});
          for (unsigned int i = 0; i < n_steps; ++i)
            rk.evolve_one_time_step(
              [](const double time, const Vector<double> &v) {
                return Vector<double>({time * v[0] * v[0]});
              },
              double(i) / n_steps,
              1. / n_steps,
              y);
          return std::abs(y[0] - 2.);
        };
        check_close("third order on an ODE",
                    std::log2(error(100) / error(200)),
                    3.,
                    0.03);
      }

    check_throws("a method that does not exist is refused",
                 "no time method",
                 []() { OpenTableau({}, TimeMethod(99)); });
  }

  // A step of Kraaijevanger's method from t = 0, written out in Euler steps.
  SolutionVector
  four_euler_steps(Stage<2>             &stage,
                   const SolutionVector &start,
                   const double          step)
  {
    const double   half = step / 2.;
    SolutionVector u    = start;
    for (const auto &[weight, time, result_time] :
         {std::tuple(1., 0., half),
          std::tuple(1., half, step),
          std::tuple(1. / 3., step, half),
          std::tuple(1., half, step)})
      {
        SolutionVector result;
        check("no stage takes a mean out of the bounds",
              stage.apply(result, start, u, weight, time, half, result_time)
                .succeeded());
        u = result;
      }
    return u;
  }

  // With degree one the data that drain a cell fastest are the shape functions.
  // Returns how many of them a step of this many bound limits takes below zero.
  unsigned int
  n_refused_steps(const double n_limits)
  {
    Random                  random(9);
    const Space             space(random, Space::Shape::obtuse, true, 1);
    const ParsedEquation<2> equation("1");
    const Problem<2>        problem(
      space.mapping, space.dof_handler, equation, {}, {0., HUGE_VAL});
    const double limit =
      StepLimit<2>(problem, TimeMethod::ssp_rk43).bound_limit({0., 1.}, 0.);

    Stage<2>     stage(problem);
    unsigned int n_refused = 0;
    for (unsigned int i = 0; i < space.dof_handler.n_dofs(); ++i)
      try
        {
          SolutionVector u(space.dof_handler.n_dofs());
          u(i) = 1.;
          SSPRungeKutta<SolutionVector>::evolve_one_time_step(
            stage, 0., n_limits * limit, u, TimeMethod::ssp_rk43);
        }
      catch (const ExcRunFailed &)
        {
          ++n_refused;
        }
    return n_refused;
  }

  DDG_TEST(four_stages)
  {
    const Space             space("square", 0, false);
    const std::string       wave = "sin(pi*(x - t)) * exp(-pi^2*t/10)";
    const ParsedEquation<2> equation("0.1", "u; 0");
    const Problem<2>        problem(
      space.mapping, space.dof_handler, equation, space.dirichlet(wave));

    const auto run = [&](const TimeMethod method) {
      TimeSettings settings;
      settings.method = method;
      Stage<2>          stage(problem);
      TimeIntegrator<2> integrator(stage, settings);
      SolutionVector    u    = space.project(wave);
      const double      mass = space.mass(u);
      integrator.advance(u, 0., 0.3);

      double inflow = 0.;
      for (const auto &boundary : integrator.statistics().inflow)
        inflow += boundary.second;
      check_close("the budget closes", mass + inflow, space.mass(u), 1e-12);
      return std::pair(space.error(u, wave, 0.3),
                       double(integrator.statistics().stages));
    };

    const auto three = run(TimeMethod::ssp_rk3),
               four  = run(TimeMethod::ssp_rk43);
    check_close(
      "the error is that of three stages", four.first, three.first, 0.01);
    check_at_most(
      "for about two thirds of the work", four.second / three.second, 0.72);

    // Each stage is an Euler step at the bound limit.
    for (unsigned int seed = 0; seed < RandomCase::n_combinations; seed += 7)
      {
        const RandomCase setup(seed);
        const double limit = StepLimit<2>(setup.problem(), TimeMethod::ssp_rk43)
                               .bound_limit(setup.bounds, 0.);

        Stage<2>       stage(setup.problem());
        SolutionVector u = setup.u;
        SSPRungeKutta<SolutionVector>::evolve_one_time_step(
          stage, 0., 1.9 * limit, u, TimeMethod::ssp_rk43);
        check("nearly twice the bound limit keeps the bounds",
              std::all_of(u.begin(), u.end(), [&](const double v) {
                return setup.bounds.lower <= v && v <= setup.bounds.upper;
              }));

        // The limiter clamps the unknowns, so that alone would prove little.
        check_at_most(
          "the step is four Euler steps of half its length",
          relative_difference(u, four_euler_steps(stage, setup.u, 1.9 * limit)),
          1e-12);
        check_at_least(
          "and moves the solution", relative_difference(u, setup.u), 1e-3);
      }

    set_context("the worst data");
    check_at_most(
      "twice the limit holds for the worst data", n_refused_steps(1.998), 0);
    check_at_least("and no more than that does", n_refused_steps(2.002), 1);
  }
} // namespace
