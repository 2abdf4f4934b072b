#include "support/fixtures.h"

namespace
{
  using namespace DDG;
  using namespace DDG::testing;

  // Reference values from an independent implementation of the scheme.
  DDG_TEST(heat_errors)
  {
    ExactCase  heat     = heat_case();
    const auto check_on = [&](const char                *mesh,
                              const std::vector<double> &errors) {
      check_errors(heat.scheme.limiter ? "with the limiter" : "without it",
                   heat,
                   mesh,
                   errors,
                   0.01);
    };
    check_on("square", {1.101e-3, 1.574e-4, 2.099e-5, 2.634e-6});
    check_on("square-obtuse", {1.010e-3, 1.530e-4, 2.079e-5, 2.630e-6});

    heat.scheme.limiter = false;
    check_on("square", {9.391e-4, 1.563e-4, 2.098e-5, 2.634e-6});
    check_on("square-obtuse", {9.403e-4, 1.521e-4, 2.078e-5, 2.630e-6});
  }

  DDG_TEST(porous_medium_errors)
  {
    ExactCase                   front{"2*u",
                    "",
                    "max(0, 1 - (x^2 + y^2)/(16*sqrt(t)))/sqrt(t)",
                    false,
                    1.,
                    1.1,
                    12.,
                    -6.};
    const std::array<double, 3> in_kirchhoff_form = {
      {7.68e-2, 3.08e-2, 1.37e-2}};
    for (unsigned int level = 0; level < in_kirchhoff_form.size(); ++level)
      check_at_most("by default",
                    front.solve("square", level).l2_error,
                    1.1 * in_kirchhoff_form[level]);
    front.scheme                = paper_scheme();
    front.scheme.diffusion_form = DiffusionForm::kirchhoff;
    check_errors("in the Kirchhoff form",
                 front,
                 "square",
                 {in_kirchhoff_form.begin(), in_kirchhoff_form.end()},
                 0.05);

    front.scheme = paper_scheme();
    check_errors("with the contrast cap",
                 front,
                 "square",
                 {9.68e-2, 3.44e-2, 1.41e-2},
                 0.1);
    check_errors("with the contrast cap",
                 front,
                 "square-obtuse",
                 {1.05e-1, 4.04e-2, 1.40e-2},
                 0.1);
    check_at_least(
      "it is never negative", front.solve("square", 0).extrema.lower, 0.);

    front.scheme.contrast_cap = 0.;
    check_errors(
      "without it", front, "square", {7.76e-2, 2.68e-2, 1.11e-2}, 0.1);

    front.scheme         = paper_scheme();
    front.scheme.limiter = false;
    check_at_most("unless the limiter is off",
                  front.solve("square", 0).extrema.lower,
                  -0.05);
  }

  DDG_TEST(limiting_costs_little)
  {
    const auto over_unlimited = [](ExactCase          exact_case,
                                   const unsigned int level) {
      const double limited      = exact_case.solve("square", level).l2_error;
      exact_case.scheme.limiter = false;
      return limited / exact_case.solve("square", level).l2_error;
    };

    ExactCase heat{"1",
                   "",
                   "exp(-2*pi^2*t) * max(0, sin(pi*x) * sin(pi*y))",
                   false,
                   0.,
                   0.02};
    heat.bounds = Bounds(0., 1.);
    for (unsigned int level = 0; level < (seed_stride > 1 ? 1 : 3); ++level)
      check_at_most(
        "beside a boundary at the bound", over_unlimited(heat, level), 3.);

    ExactCase crest{
      "", "u; 0.5*u", "sin(2*pi*(x + y - 1.5*t))", true, 0., 0.25};
    crest.bounds = Bounds(-1., 1.);
    for (unsigned int level = 0; level < 3; ++level)
      check_at_most("at a travelling crest", over_unlimited(crest, level), 1.2);
    check_at_least("whose order is three",
                   std::log2(crest.solve("square", 1).l2_error /
                             crest.solve("square", 2).l2_error),
                   2.9);
    crest.scheme = paper_scheme();
    check_at_least(
      "where the paper's limiter costs more", over_unlimited(crest, 2), 3.);
  }

  // The limiter is on, with automatic bounds, and no peak lies at a node or a
  // quadrature point.
  DDG_TEST(third_order)
  {
    const std::string r2     = "((x - 0.4321)^2 + (y - 0.5678)^2)";
    const std::string first  = "sin(2*pi*(x - t - 0.1234))",
                      second = "sin(2*pi*(y + 0.5*t - 0.3579))";

    const std::vector<std::pair<std::string, ExactCase>> cases = {
      {"Dirichlet data",
       {"1", "", "exp(-" + r2 + "/(0.2 + 4*t))/(0.2 + 4*t)", false, 0., 1e-3}},
      // The eigenvalues are 1 and 0.01, at an angle of 36.87 degrees.
      {"a rotated tensor",
       {"0.6436; 0.4752; 0.4752; 0.3664",
        "",
        "exp(-4*pi^2*0.6436*t)*sin(2*pi*x + 0.777) + "
        "exp(-4*pi^2*0.0596*t)*sin(2*pi*(x - y) + 0.123)",
        true,
        0.,
        1e-3}},
      {"a smooth A(u)",
       {"1/u", "", "16*(1 - t)/(1 + 2*" + r2 + ")^2", false, 0., 5e-3}},
      {"convection", {"", "u; -0.5*u", first + " + " + second, true, 0., 0.1}},
      {"convection and diffusion",
       {"0.01",
        "u; -0.5*u",
        "exp(-0.04*pi^2*t)*(" + first + " + " + second + ")",
        true,
        0.,
        0.05}},
      // By the Cole-Hopf transform.
      {"a nonlinear flux",
       {"0.05",
        "u^2/2; 0",
        "0.2*pi*exp(-0.2*pi^2*t)*sin(2*pi*x + 0.4)/(2 + "
        "exp(-0.2*pi^2*t)*cos(2*pi*x + 0.4))",
        true,
        0.,
        0.02}}};

    for (const auto &[name, exact_case] : cases)
      for (const char *mesh : {"square", "square-obtuse"})
        {
          const double coarse = exact_case.solve(mesh, 1).l2_error;
          check_at_least(
            name, std::log2(coarse / exact_case.solve(mesh, 2).l2_error), 2.85);
        }
  }

  // u = offset + size v(x / length, t / duration), for one and the same v.
  SolutionVector
  solve_in_units(const double    length,
                 const double    duration,
                 const double    offset,
                 const double    size,
                 TimeStatistics &statistics)
  {
    const std::string x = "(x/" + literal(length) + ")",
                      y = "(y/" + literal(length) + ")";
    const std::string v =
      "((u - " + literal(offset) + ")/" + literal(size) + ")";
    const std::string a = literal(0.02 * length * length / duration) + "*" + v;
    const std::string f = literal(size * length / duration) + "*" + v;

    const Space             space("square-obtuse", 0, false, length);
    const ParsedEquation<2> equation(a + ";0.3*" + a + ";0.3*" + a + ";" + a +
                                       "*(1 + " + x + ")",
                                     f + "^2;" + f);
    Stage<2>                stage({space.mapping,
                                   space.dof_handler,
                                   equation,
                                   space.dirichlet(literal(offset) + " + " + literal(size) +
                                    "*sin(10*t/" + literal(duration) + ")^2"),
                                   {offset, offset + size}});

    SolutionVector u =
      space.project(literal(offset) + " + " + literal(size) + "*((" + x +
                    " - 0.4)^2 + (" + y + " - 0.4)^2 < 0.05)");
    TimeIntegrator<2> integrator(stage);
    integrator.advance(u, 0., 0.05 * duration);
    statistics = integrator.statistics();

    u.add(-offset);
    u /= size;
    return u;
  }

  DDG_TEST(units)
  {
    TimeStatistics       plain, scaled;
    const SolutionVector reference = solve_in_units(1., 1., 0., 1., plain);
    for (const auto &[length, duration, offset, size] :
         std::vector<std::array<double, 4>>{{{1e-6, 1., 0., 1.}},
                                            {{1e3, 1., 0., 1.}},
                                            {{1., 1., 0., 1e-15}},
                                            {{1., 1., 300., 1200.}},
                                            {{1e-6, 1e-9, 0., 1e-15}},
                                            {{1e3, 3e9, 300., 1200.}}})
      {
        set_context(Exception("", length, " ", duration, " ", offset, " ", size)
                      .message());
        check_at_most(
          "the answer is the same in any units",
          relative_difference(
            solve_in_units(length, duration, offset, size, scaled), reference),
          1e-9);
        check("and so are the steps",
              scaled.steps == plain.steps &&
                scaled.rejected_steps == plain.rejected_steps);
      }
  }
} // namespace
