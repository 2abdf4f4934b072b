#include <ddg/operators/quantities.h>

#include "support/fixtures.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  // By the divergence theorem, and by splitting at a level, whatever the mesh
  // is.
  DDG_TEST(quantities_on_random_meshes)
  {
    for (unsigned int seed = 0; seed < 12; seed += seed_stride)
      {
        set_context("seed " + std::to_string(seed));
        Random            random(seed);
        const Space       space(random, Space::Shape(seed % 3), false);
        const std::string bowl =
          "(x - " + literal(random.uniform()) + ")^2 + 2*y^2 + x*y";
        const ParsedEquation<2> heat("3");
        Stage<2>                stage(
          {space.mapping, space.dof_handler, heat, space.dirichlet(bowl), {}});
        const SolutionVector u = space.project(bowl);

        const Interval range = compute_extrema(space.dof_handler, u);
        const double   area  = compute_integral(stage, u, "1");
        check_close("the integral is the mass",
                    compute_integral(stage, u),
                    space.mass(u),
                    1e-13);
        check_at_most("the extrema are exact",
                      max_of(std::abs(compute_maximum(stage, u) - range.upper),
                             std::abs(compute_minimum(stage, u) - range.lower)),
                      1e-13 * range.upper);
        check_close("and those of a formula nearly so",
                    compute_minimum(stage, u, "exp(u)"),
                    std::exp(range.lower),
                    1e-7);

        double inflow = 0.;
        for (const auto &[id, rate] : compute_inflow(stage, u))
          inflow += rate;
        check_close("the inflow is the integral of 3 laplace(u)",
                    inflow,
                    18. * area,
                    1e-9);

        // The size of the part above a level is the slope of the integral of
        // the excess.
        const double level = compute_mean(stage, u),
                     gap   = 1e-2 * (range.upper - range.lower);
        const auto excess  = [&](const double over) {
          return compute_integral(
            stage, u, "max(u - " + literal(over) + ", 0)");
        };
        const double above =
          compute_integral(stage, u, "u > " + literal(level));
        check_close("integrals follow a comparison",
                    above,
                    (excess(level - gap) - excess(level + gap)) / (2. * gap),
                    2e-3);
        check_close("a function is sampled finely",
                    compute_integral(
                      stage, u, [&](const At<2> &at) { return at.u > level; }),
                    above,
                    1e-2);

        Vector<double> plain(u.size());
        std::copy(u.begin(), u.end(), plain.begin());
        check_close(
          "a function sees what a formula does",
          compute_mean(
            stage,
            plain,
            [](const At<2> &at) {
              return at.flux * at.gradient + at.x[1] * at.u;
            },
            Part::boundaries({})),
          compute_mean(
            stage, u, "y*u - 3*norm(grad(u))^2", Part::boundaries({})),
          1e-7);

        const Point<2> x = space.triangulation.begin_active()->vertex(0);
        check_at_most(
          "a point on a vertex is found",
          std::abs(compute_values_at(stage, u, {x}, "u - (" + bowl + ")")[0]),
          1e-12 * range.upper);
        check_throws("one outside is refused", "outside the mesh", [&]() {
          compute_values_at(stage, u, {Point<2>(99., 0.)});
        });
        check_throws("and so is a missing part", "no material id 77", [&]() {
          compute_mean(stage, u, "u", Part::regions({77}));
        });
      }
  }

  DDG_TEST(events_in_cpp)
  {
    const Space             space("square", 0, false);
    const ParsedEquation<2> heat("1");
    for (const TimeMethod method :
         {TimeMethod::ssp_rk3, TimeMethod::chebyshev, TimeMethod::implicit})
      {
        Stage<2>       stage({space.mapping,
                              space.dof_handler,
                              heat,
                              space.dirichlet("0"),
                              {0., 1.}});
        SolutionVector u     = space.project("sin(pi*x)*sin(pi*y)");
        const double   first = stage.mass(u),
                     rate    = 2. * numbers::PI * numbers::PI;

        std::optional<TimeIntegrator<2>> integrator;
        TimeSettings                     settings;
        settings.method  = method;
        settings.on_step = [&](const TimeStatistics &) {
          const auto shortfall = [&](const SolutionVector &state, double) {
            return 0.9 * first - compute_integral(stage, state);
          };
          if (const std::optional<double> time =
                integrator->find_event(shortfall))
            integrator->stop_at(*time);
        };
        integrator.emplace(stage, settings).advance(u, 0., 0.4);

        const TimeStatistics &now    = integrator->statistics();
        double                inflow = 0.;
        for (const auto &[id, mass] : now.inflow)
          inflow += mass;
        check_close(
          "the run ends at the event", now.time, -std::log(0.9) / rate, 5e-3);
        check_close(
          "with the state of that time", stage.mass(u), 0.9 * first, 1e-8);
        check_close("and its budget", inflow, stage.mass(u) - first, 1e-12);
      }
  }
} // namespace
