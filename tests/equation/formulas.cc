#include <ddg/equation/parsed_equation.h>

#include <deal.II/base/function_parser.h>

#include "formula/expression.h"
#include "model/analysis/envelope.h"
#include "support/checks.h"
#include "support/random_formula.h"

namespace
{
  using namespace DDG;
  using namespace DDG::internal;
  using namespace DDG::testing;

  DDG_TEST(expressions)
  {
    // More points than one block holds, and no multiple of a SIMD width.
    constexpr unsigned int n = 531;

    Random              random(3);
    std::vector<double> u(n), x(n), y(n), values(n);
    for (unsigned int i = 0; i < n; ++i)
      std::tie(u[i], x[i], y[i]) =
        std::tuple{random.uniform(-1., 1.), random.uniform(), random.uniform()};

    for (unsigned int trial = 0; trial < 400; ++trial)
      {
        const std::string text = random_formula(random, trial % 6);
        set_context(text);
        Expression("f", text).evaluate<2>(
          {n, u.data(), {{x.data(), y.data()}}, 0.7}, values.data());

        dealii::FunctionParser<3> reference(1, 0.7);
        reference.initialize("u,x,y,t", text, {{"pi", M_PI}}, true);
        double worst = 0.;
        for (unsigned int i = 0; i < n; ++i)
          {
            const double expected = reference.value({u[i], x[i], y[i]});
            worst +=
              std::abs(values[i] - expected) / (1. + std::abs(expected)) / n;
          }
        check_at_most("random formulas agree with muparser", worst, 1e-13);
      }

    const Dependence used = Expression("f", "2*u + sin(t)").dependence();
    check("the variables in use are known",
          used.on_solution && used.on_time && !used.on_position);
  }

  DDG_TEST(kept_parts_of_formulas)
  {
    constexpr unsigned int n = 531;

    Random              random(4);
    std::vector<double> u(n), x(n), y(n), plain(n), kept(n);
    for (unsigned int i = 0; i < n; ++i)
      std::tie(u[i], x[i], y[i]) =
        std::tuple{random.uniform(-1., 1.), random.uniform(), random.uniform()};

    DDG::internal::PointMemory memory;
    memory.reset<2>({{x.data(), y.data()}}, n);
    double n_with_parts = 0.;
    for (unsigned int trial = 0; trial < 400; ++trial)
      {
        const std::string text = random_formula(random, 3 + trial % 3);
        set_context(text);
        const Expression f("f", text);
        n_with_parts += DDG::internal::FixedParts::of(f.program) ? 1. : 0.;

        // The last points are not those that the memory is for.
        for (const auto &[time, first] :
             {std::pair(0.7, &x), {-0.2, &x}, {0.7, &y}})
          {
            PointArray<2> points = {
              n, u.data(), {{first->data(), y.data()}}, time};
            f.evaluate(points, plain.data());
            points.memory = &memory;
            f.evaluate(points, kept.data());
            check("the values have the same bits", plain == kept);
          }
      }
    check_at_least("many formulas have such parts", n_with_parts, 30.);
  }

  DDG_TEST(array_functions)
  {
    constexpr double infinite = std::numeric_limits<double>::infinity();

    Random              random(5);
    std::vector<double> x = {0., 1e-300, 709.7, -708.};
    for (unsigned int k = 0; k < 4000; ++k)
      {
        x.push_back(random.uniform(-1., 1.) *
                    std::pow(10., random.uniform(-3., 2.8)));
        x.push_back(0.5 * M_PI * (k % 400));
      }

    // The second time, some angles are too large for the short reduction.
    for (const double stretch : {1., 1e4})
      for (const auto &[name, exact] :
           std::map<std::string, long double (*)(long double)>{
             {"sin", sinl}, {"cos", cosl}, {"exp", expl}})
        {
          set_context(name);
          const Expression    f("f", name + "(u)");
          std::vector<double> u = x, values(x.size());
          for (double &argument : u)
            argument *= name == "exp" ? 1. : stretch;
          f.evaluate<2>({unsigned(u.size()), u.data(), {}, 0.}, values.data());

          double worst   = 0.;
          bool   is_same = true;
          for (std::size_t i = 0; i < u.size(); ++i)
            {
              const long double expected = exact(u[i]);
              worst                      = max_of(worst,
                             double(std::abs(values[i] - expected) /
                                    (std::abs(expected) + 1e-320L)));
              is_same &= values[i] == f.evaluate(dealii::Point<2>(), 0., u[i]);
            }
          check_at_most(
            "sin, cos and exp are right to rounding", worst, 4.5e-16);
          check("with the same bits alone as in an array", is_same);
          check("NaN stays NaN",
                std::isnan(f.evaluate(dealii::Point<2>(), 0., NAN)));
        }

    const auto exp_of = [](const double u) {
      return Expression("f", "exp(u)").evaluate(dealii::Point<2>(), 0., u);
    };
    check("exp overflows and underflows",
          exp_of(710.) == infinite && exp_of(infinite) == infinite &&
            exp_of(-746.) == 0. && exp_of(-infinite) == 0. &&
            exp_of(-740.) == std::exp(-740.) && exp_of(0.) == 1.);
  }

  DDG_TEST(bad_expressions)
  {
    const auto refused = [](const char *what,
                            const char *diffusion,
                            const char *flux,
                            const char *message) {
      check_throws(
        what, message, [&]() { ParsedEquation<2>(diffusion, flux); });
    };
    refused("an unknown name", "2*v", "", "The variables here are u, x, y, t");
    refused("an open bracket", "(1 + u", "", "parenthesis");
    refused("a decimal comma", "0,5", "", "decimals with a point");
    refused("an assignment", "if(u = 1, 1, 0)", "", "==");
    refused("three components", "1; 0; 1", "", "3 components");
    refused("an empty component", "1; ; 0; 1", "", "empty");
    refused("half a flux", "", "u", "two components");

    const auto off_diagonal = [](const std::string &text) {
      const ParsedEquation<2> equation(text);
      return TermSampler<2>(equation, Term::diffusion)
        .tensors_at(Positions<2>::anywhere(), 0., 0.)[0][0][1];
    };
    check_throws("an asymmetric tensor", "symmetric", [&]() {
      off_diagonal("1; 0.1; 0.2; 1");
    });
    check_close("one that is symmetric in other words",
                off_diagonal("1; 0.1; 1/10; 1"),
                0.1,
                0.);
  }

  Interval
  normal_speeds(const std::string &flux,
                const Interval    &range,
                const double       nx,
                const double       ny)
  {
    const ParsedEquation<2> equation("", flux);
    const double            x = 2., y = 3.;
    Interval                speeds;
    Envelope<2>(equation, range, 0.5)
      .normal_speeds({1, {{&x, &y}}, nullptr, nullptr, {{&nx, &ny}}}, &speeds);
    return speeds;
  }

  DDG_TEST(wave_speeds)
  {
    const Interval burgers = normal_speeds("u^2; u^2", {-1., 2.}, 0.6, 0.8);
    check_close(
      "Burgers is slowest at the lower end", burgers.lower, -2.8, 1e-10);
    check_close("and fastest at the upper", burgers.upper, 5.6, 1e-10);
    const Interval across =
      normal_speeds("u^2; u^2", {-1., 2.}, M_SQRT1_2, -M_SQRT1_2);
    for (const double speed : {across.lower, across.upper})
      check_at_most("and still across its direction", std::abs(speed), 1e-10);
    check_close("Buckley-Leverett is fastest inside",
                normal_speeds("u^2/(u^2 + (1-u)^2); 0", {0., 1.}, 1., 0.).upper,
                2.,
                1e-4);
    check_close("a flux in x and t",
                normal_speeds("x*t*u^3; y*u", {0., 2.}, 1., 0.).upper,
                12.,
                1e-12);
    check_close("a flux that steepens at an end",
                normal_speeds("sqrt(u); 0", {1e-4, 1.}, 1., 0.).upper,
                50.,
                1e-3);
    check_close("a range of no width",
                normal_speeds("u^2; 0", {300., 300.}, 1., 0.).upper,
                600.,
                1e-5);

    for (unsigned int i = 0; i < 60; ++i)
      check_at_least(
        "a turning flux is covered in every direction",
        normal_speeds("sin(u); cos(u)", {0., 7.}, std::cos(i), std::sin(i))
          .upper,
        0.999);
  }
} // namespace
