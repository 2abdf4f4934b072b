#include <ddg/scheme/scaling.h>

#include "support/checks.h"
#include "support/random.h"

namespace
{
  using namespace DDG::internal;
  using namespace DDG::testing;

  template <typename Function>
  Nodal<double>
  interpolate(const Function &f)
  {
    return {{f(0., 0.), f(1., 0.), f(0., 1.)},
            {f(.5, 0.), f(.5, .5), f(0., .5)}};
  }

  // By the Lagrange basis, which the scheme itself never uses.
  Range<double>
  sampled_extrema(const Nodal<double> &u)
  {
    constexpr unsigned int n = 200;

    Range<double> range{HUGE_VAL, -HUGE_VAL};
    for (unsigned int i = 0; i <= n; ++i)
      for (unsigned int j = 0; i + j <= n; ++j)
        {
          const double l[3] = {
            double(n - i - j) / n, double(i) / n, double(j) / n};
          double value = 0.;
          for (unsigned int f = 0; f < 3; ++f)
            value += u.vertex[f] * l[f] * (2. * l[f] - 1.) +
                     4. * u.midpoint[f] * l[f] * l[next(f)];
          range = {min_of(range.lowest, value), max_of(range.highest, value)};
        }
    return range;
  }

  Nodal<double>
  random_quadratic(Random &random)
  {
    return interpolate([&](double, double) { return random.uniform(); });
  }

  DDG_TEST(extrema)
  {
    Random random(1);
    for (unsigned int trial = 0; trial < 200; ++trial)
      {
        const Nodal<double> u       = random_quadratic(random);
        const Range<double> exact   = exact_extrema(to_bernstein(u)),
                            sampled = sampled_extrema(u);
        for (const double gap :
             {sampled.lowest - exact.lowest, exact.highest - sampled.highest})
          {
            check_at_least("no sample lies beyond the extrema", gap, -1e-15);
            check_at_most("some sample comes close to them", gap, 2e-4);
          }
      }

    for (unsigned int trial = 0; trial < 20000; ++trial)
      {
        const double x0 = random.uniform(), y0 = random.uniform(0., 1. - x0);
        const double angle = random.uniform(0., M_PI), c = std::cos(angle),
                     s        = std::sin(angle);
        const double flatness = std::pow(10., random.uniform(-17., 0.));
        const auto   ridge = interpolate([&](const double x, const double y) {
          return 1. - std::pow(c * (x - x0) + s * (y - y0), 2) -
                 flatness * std::pow(c * (y - y0) - s * (x - x0), 2);
        });
        check_close("the crest of a narrow ridge is found",
                    exact_extrema(to_bernstein(ridge)).highest,
                    1.,
                    2e-15);
      }

    const auto plane = exact_extrema(
      to_bernstein(interpolate([](double x, double y) { return 2. + x - y; })));
    check("a plane has its extrema at vertices",
          plane.lowest == 1. && plane.highest == 3.);
  }

  DDG_TEST(scaling)
  {
    Random random(2);
    for (unsigned int trial = 0; trial < 300; ++trial)
      {
        const Nodal<double> before = random_quadratic(random);
        const double        m      = mean(before);
        const Enforcement   bounds{
          m - random.uniform(0., .7), m + random.uniform(0., .7), 1e-14, true};

        Nodal<double> u = before;
        Tally<double> tally;
        limit_cell(u, bounds, tally);
        check_close("the mean is kept", mean(u), m, 1e-15);

        const Range<double> after = sampled_extrema(u);
        const double        room =
          min_of(after.lowest - bounds.lower, bounds.upper - after.highest);
        check_at_least("the polynomial is within the bounds", room, -1e-15);
        if (u.vertex[0] != before.vertex[0])
          check_at_most("a limited one touches a bound", room, 2e-4);
      }

    const auto limit = [](const double m, Tally<double> &tally) {
      Nodal<double> u{{-1., 2., 0.5}, {m, m, m}};
      limit_cell(u, {0., 1., 1e-14, true}, tally);
      return u;
    };
    Tally<double> tally;
    check("a mean past a bound by round-off becomes that bound",
          limit(-1e-15, tally).vertex[1] == 0.);
    check("a mean further out is not clipped",
          mean(limit(-1e-13, tally)) == -1e-13);
    check("but is reported",
          tally.mean_stray == 1e-13 && tally.non_finite == 0.);
    limit(NAN, tally);
    check("and so is NaN", tally.non_finite != 0.);
  }
} // namespace
