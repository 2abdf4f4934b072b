#include <ddg/equation/function_equation.h>

#include "model/antiderivative.h"
#include "support/shared_space.h"
#include "support/solid.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  DDG_TEST(antiderivatives)
  {
    using Function                                         = double (*)(double);
    const std::vector<std::pair<Function, Function>> pairs = {
      {[](double u) { return 3. * u * u; }, [](double u) { return u * u * u; }},
      {[](double u) { return u > 0.61 ? 2. : 0.; },
       [](double u) { return 2. * max_of(u - 0.61, 0.); }},
      {[](double u) { return std::abs(u - 0.3); },
       [](double u) { return 0.045 + 0.5 * (u - 0.3) * std::abs(u - 0.3); }},
      {[](double u) { return 1.5 * std::sqrt(u); },
       [](double u) { return u * std::sqrt(u); }},
      {[](double u) { return 20. * std::exp(20. * (u - 1.)); },
       [](double u) { return std::exp(20. * (u - 1.)) - std::exp(-20.); }}};

    std::vector<double> probes;
    for (unsigned int i = 0; i <= 256; ++i)
      probes.push_back(i / 256.);
    for (const auto &[a, exact] : pairs)
      {
        const DDG::internal::Antiderivative b(
          [a = a](std::vector<double> u) {
            std::transform(u.begin(), u.end(), u.begin(), a);
            return u;
          },
          {0., 1.},
          probes);
        for (unsigned int i = 1; i <= 1000; ++i)
          {
            check_at_most("B is right to ten digits",
                          std::abs(b(i / 1000.) - exact(i / 1000.)),
                          1e-10);
            check("and never decreases", b(i / 1000.) >= b((i - 1) / 1000.));
          }
        check_close(
          "it goes on linearly", b(1.5), exact(1.) + 0.5 * a(1.), 1e-9);
      }
  }

  template <int dim, typename AnySpace>
  SolutionVector
  rate_in(const DiffusionForm            form,
          const AnySpace                &space,
          const Equation<dim>           &equation,
          const BoundaryConditions<dim> &conditions,
          const std::string             &u)
  {
    Scheme scheme;
    scheme.limiter        = false;
    scheme.diffusion_form = form;
    Stage<dim> stage(
      {space.mapping, space.dof_handler, equation, conditions, {}, scheme});
    const SolutionVector start = space.project(u);
    SolutionVector       rate;
    stage.apply(rate, start, start, 1., 0., 1., 0.);
    rate -= start;
    return rate;
  }

  DDG_TEST(kirchhoff_products)
  {
    const Space       space("square", 0, false);
    const std::string u    = "1 + x + 2*y";
    const auto        rate = [&](const Equation<2> &equation) {
      return rate_in(
        DiffusionForm::kirchhoff, space, equation, space.dirichlet(u), u);
    };

    // With u linear and a = 2 u, B is a quadratic, and div(D grad B) is exact.
    const SolutionVector expected = space.project("10*(1 + x) + 2*(" + u + ")");
    for (const char *text : {"2*u*(1 + x)",
                             "(1 + x)*u/0.5",
                             "-(2 + 2*x)*(-u)",
                             "if(u > 0, 2*u*(1 + x), 0)",
                             "if(x > 7, 0, (2 + 2*x)*u)",
                             "2*u*(1 + x); 0; 0; (1 + x)*4*u/2"})
      {
        set_context(text);
        check_at_most(
          "a product is found, and is exact",
          relative_difference(rate(ParsedEquation<2>(text)), expected),
          1e-9);
      }
    FunctionEquation<2> equation;
    equation.set_diffusion([](const double v) { return 2. * v; },
                           [](const Point<2> &x) { return 1. + x[0]; });
    check_at_most(
      "so it is from C++", relative_difference(rate(equation), expected), 1e-9);

    FunctionEquation<2> by_potential;
    by_potential.set_kirchhoff_potential(
      [](const double v) { return v * v + 7.; },
      {0., 5.},
      [](const Point<2> &x) { return 1. + x[0]; });
    check_at_most(
      "and from B", relative_difference(rate(by_potential), expected), 1e-9);

    // The jumps of this u show the sign of the penalty.
    const auto rough_rate = [&](const char *text) {
      return rate_in(DiffusionForm::kirchhoff,
                     space,
                     ParsedEquation<2>(text),
                     space.dirichlet("0"),
                     "0.3*sin(40*x*y)");
    };
    check_at_most("two negative factors make a positive diffusion",
                  relative_difference(rough_rate("(u - 1)*(x - 2)"),
                                      rough_rate("abs(1 - u)*abs(x - 2)")),
                  1e-9);

    for (const char *text : {"u + x", "u; 0; 0; u^2", "if(u > x, 1, 0)"})
      check_throws("anything else has no Kirchhoff form", "product", [&]() {
        rate(ParsedEquation<2>(text));
      });
    check_throws("factors in the wrong order", "u alone", [&]() {
      equation.set_diffusion([](const Point<2> &x) { return x[0]; },
                             [](const double v) { return v; });
    });

    Random      random(2);
    const Solid solid(random);
    check_at_most("on tetrahedra",
                  relative_difference(rate_in(DiffusionForm::kirchhoff,
                                              solid,
                                              ParsedEquation<3>("2*u"),
                                              solid.dirichlet("9 + z"),
                                              "9 + z"),
                                      solid.project("2")),
                  1e-6);
  }

  /** Gives the cells right of x = 1/2 the material 1. */
  void
  split_in_two(const Space &space)
  {
    for (const auto &cell : space.triangulation.active_cell_iterators())
      cell->set_material_id(cell->center()[0] > 0.5 ? 1 : 0);
  }

  DDG_TEST(laws_by_material)
  {
    for (unsigned int seed = 0; seed < 24; seed += seed_stride)
      {
        Random      random(seed);
        const Space space(random, Space::Shape(seed % 3), seed % 2 == 0);
        split_in_two(space);
        set_context("seed " + std::to_string(seed));

        const double level = random.uniform(0.2, 0.8),
                     size  = std::pow(10., random.uniform(-2., 2.));
        const std::array<FunctionEquation<2>::Law, 4> laws = {
          {[=](const double u) { return u > level ? 1. : 0.; },
           [=](const double) { return size; },
           [=](const double u) { return u < level ? size : 0.; },
           [=](const double u) { return u * u; }}};
        FunctionEquation<2>                                    equation;
        const std::map<unsigned int, FunctionEquation<2>::Law> both = {
          {0, laws[seed % 4]}, {1, laws[(seed + 1 + seed / 4 % 3) % 4]}};
        if (seed % 5 < 3)
          equation.set_diffusion_by_material(both);
        else
          equation.set_diffusion_by_material(
            both, SymmetricTensor<2, 2>({2., 0.5, 0.7}));

        BoundaryConditions<2> walls;
        for (const auto id : space.triangulation.get_boundary_ids())
          walls.add_wall(id);
        const SolutionVector start =
          space.project("0.5 + 0.45*sin(6*x + 1)*cos(5*y)");
        const auto run = [&](const OperatorType type,
                             const unsigned int n_steps) {
          Stage<2> stage(
            {space.mapping, space.dof_handler, equation, walls, {0., 1.}},
            type);
          TimeSettings settings = explicit_steps();
          settings.stop_when    = [&](const TimeStatistics &now) {
            return now.steps == n_steps;
          };
          SolutionVector u = start;
          TimeIntegrator<2>(stage, settings).advance(u, 0., 1e6);
          return u;
        };

        const SolutionVector end = run(OperatorType::fused, 1000);
        const std::string    mean =
          literal(space.mass(start) / space.mass(space.project("1")));
        check_close(
          "mass is conserved", space.mass(end), space.mass(start), 1e-12);
        check_at_most("the distance from the mean does not grow",
                      space.error(end, mean) / space.error(start, mean),
                      1.02);
        for (const auto type :
             {OperatorType::mesh_worker, OperatorType::matrix_free})
          check_at_most(
            "the operators agree",
            relative_difference(run(type, 3), run(OperatorType::fused, 3)),
            1e-10);
      }
  }

  /** Rank one or nearly so, and turning by up to a radian in a cell of @p size,
   * or jumping. */
  std::array<std::string, 3>
  rough_tensor(Random &random, const double size)
  {
    const std::string along = "(" + literal(0.7 * random.uniform() / size) +
                              "*(x - y))",
                      angle = random.below(3) == 0 ?
                                "(" + literal(random.uniform(0., 3.)) +
                                  "*(sin(7*x + 5*y) > 0))" :
                                along,
                      weak  = literal(random.below(2) == 0 ?
                                       0. :
                                       std::pow(10., random.uniform(-6., 0.)));
    return {{"(cos" + angle + "^2 + " + weak + ")",
             "cos" + angle + "*sin" + angle,
             "(sin" + angle + "^2 + " + weak + ")"}};
  }

  DDG_TEST(rough_diffusions)
  {
    for (unsigned int seed = 0; seed < 90; seed += seed_stride)
      {
        Random      random(seed);
        const Space space(random, Space::Shape(seed % 3), seed % 2 == 0);
        double      size = 0.;
        for (const auto &cell : space.triangulation.active_cell_iterators())
          size = max_of(size, cell->diameter());

        const std::string level = literal(random.uniform(0.1, 0.9));
        const std::array<std::string, 5> laws = {
          {"1",
           "(u > " + level + ")",
           "max(0, " + level + " - u)^2",
           "if(abs(u - " + level + ") < 0.05, 0, 1 + 9*u)",
           "(sin(20*u) > 0)*exp(5*u)"}};
        const std::string &a    = laws[seed % 5];
        const auto [xx, xy, yy] = rough_tensor(random, size);
        const std::string diffusion =
          seed % 4 == 3 ?
            a :
            Exception(
              "", a, "*", xx, ";", a, "*", xy, ";", a, "*", xy, ";", a, "*", yy)
              .message();
        set_context(diffusion + ", seed " + std::to_string(seed));

        const ParsedEquation<2> equation(diffusion);
        BoundaryConditions<2>   walls;
        for (const auto id : space.triangulation.get_boundary_ids())
          walls.add_wall(id);
        const auto run = [&](const OperatorType type,
                             const unsigned int n_steps) {
          // A linear problem must be stable without the limiter's help.
          Scheme scheme;
          scheme.limiter = seed % 5 != 0;
          Stage<2>     stage({space.mapping,
                              space.dof_handler,
                              equation,
                              walls,
                              {0., 1.},
                              scheme},
                         type);
          TimeSettings settings = explicit_steps();
          settings.stop_when    = [&](const TimeStatistics &now) {
            return now.steps == n_steps;
          };
          SolutionVector u = space.project("0.5 + 0.5*sin(6*x + 1)*cos(5*y)");
          TimeIntegrator<2>(stage, settings).advance(u, 0., 1e6);
          return u;
        };

        const SolutionVector start = run(OperatorType::fused, 1),
                             end   = run(OperatorType::fused, 2000);
        const std::string mean =
          literal(space.mass(start) / space.mass(space.project("1")));
        check_close(
          "mass is conserved", space.mass(end), space.mass(start), 1e-12);
        check_at_most("the distance from the mean does not grow",
                      space.error(end, mean) / space.error(start, mean),
                      1.02);
        if (const Interval range = compute_extrema(space.dof_handler, end);
            seed % 5 != 0)
          check_at_most(
            "the bounds hold", max_of(-range.lower, range.upper - 1.), 1e-14);
        for (const auto type :
             {OperatorType::mesh_worker, OperatorType::matrix_free})
          check_at_most(
            "the operators agree",
            relative_difference(run(type, 3), run(OperatorType::fused, 3)),
            1e-9);
      }
  }
} // namespace
