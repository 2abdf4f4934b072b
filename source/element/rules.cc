#include "rules.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace DDG::internal
{
  namespace
  {
    /** Legendre's polynomial of degree @p n at @p x, and its derivative. */
    std::pair<long double, long double>
    legendre(const unsigned int n, const long double x)
    {
      long double last = 0., value = 1., slope = 0.;
      for (unsigned int k = 1; k <= n; ++k)
        {
          slope = k * value + x * slope;
          last  = std::exchange(value,
                               ((2 * k - 1) * x * value - (k - 1) * last) / k);
        }
      return {value, slope};
    }

    /** Newton's method, from a guess that is good enough for a few steps. */
    template <typename Step>
    long double
    root_near(long double x, const Step &step)
    {
      constexpr unsigned int n_steps = 8;
      for (unsigned int k = 0; k < n_steps; ++k)
        x -= step(x);
      return x;
    }

    /** All the points that have the coordinates of the given ones, in any
     * order. */
    template <int dim>
    SimplexRule<dim>
    orbits_of(const SimplexRule<dim> &ascending)
    {
      SimplexRule<dim> rule;
      for (SimplexPoint<dim> point : ascending)
        do
          rule.push_back(point);
        while (std::next_permutation(point.barycentric,
                                     point.barycentric + dim + 1));
      return rule;
    }

    // The rules of Witherden and Vincent, Comput. Math. Appl. 69 (2015), of
    // degree six and eight.
    template <int dim>
    SimplexRule<dim>
    symmetric_rule(const unsigned int degree)
    {
      if constexpr (dim == 2)
        return orbits_of<2>(
          degree == 6 ?
            SimplexRule<2>{
              {{0.06308901449150223, 0.06308901449150223, 0.8738219710169955},
               0.05084490637020682},
              {{0.24928674517091043, 0.24928674517091043, 0.5014265096581791},
               0.11678627572637937},
              {{0.05314504984481694, 0.3103524510337844, 0.6365024991213987},
               0.08285107561837357}} :
            SimplexRule<2>{
              {{1. / 3., 1. / 3., 1. / 3.}, 0.14431560767778717},
              {{0.05054722831703096, 0.05054722831703096, 0.8989055433659381},
               0.03245849762319808},
              {{0.08141482341455375, 0.4592925882927231, 0.4592925882927231},
               0.09509163426728462},
              {{0.1705693077517602, 0.1705693077517602, 0.6588613844964796},
               0.10321737053471824},
              {{0.008394777409957588, 0.2631128296346381, 0.7284923929554044},
               0.027230314174434993}});
      else
        return orbits_of<3>(degree == 6 ?
                              SimplexRule<3>{{{0.04067395853461137,
                                               0.04067395853461137,
                                               0.04067395853461137,
                                               0.8779781243961658},
                                              0.01007721105532064},
                                             {{0.0329863295731736,
                                               0.3223378901422755,
                                               0.3223378901422755,
                                               0.3223378901422755},
                                              0.05535718154365472},
                                             {{0.214602871259152,
                                               0.214602871259152,
                                               0.214602871259152,
                                               0.356191386222544},
                                              0.03992275025816749},
                                             {{0.06366100187501744,
                                               0.06366100187501744,
                                               0.26967233145831593,
                                               0.6030056647916492},
                                              0.04821428571428571}} :
                              SimplexRule<3>{{{0.1079527249622109,
                                               0.1079527249622109,
                                               0.1079527249622109,
                                               0.6761418251133673},
                                              0.026426650908408827},
                                             {{0.1851094877825866,
                                               0.1851094877825866,
                                               0.1851094877825866,
                                               0.44467153665224024},
                                              0.05203174756373853},
                                             {{0.04231654368476728,
                                               0.04231654368476728,
                                               0.04231654368476728,
                                               0.8730503689456981},
                                              0.007525256153540198},
                                             {{0.05745487262788307,
                                               0.314181709124039,
                                               0.314181709124039,
                                               0.314181709124039},
                                              0.0417637828569349},
                                             {{0.0644086714161698,
                                               0.0644086714161698,
                                               0.4355913285838302,
                                               0.4355913285838302},
                                              0.03628093026130882},
                                             {{0.02143393012713057,
                                               0.02143393012713057,
                                               0.23966807631943055,
                                               0.7174640634263083},
                                              0.007156902890844433},
                                             {{0.007923953945797368,
                                               0.2041393338760291,
                                               0.2041393338760291,
                                               0.5837973783021444},
                                              0.01545348615096034}});
    }
  } // namespace

  // The points are the roots x of Legendre's polynomial P_n, found from their
  // asymptotic places. On a segment of length one a root has the weight
  //   1 / ((1 - x^2) P_n'(x)^2).
  SimplexRule<1>
  gauss_rule(const unsigned int n)
  {
    SimplexRule<1> rule(n);
    for (unsigned int i = 0; 2 * i < n; ++i)
      {
        const long double x =
          2 * i + 1 == n ?
            0. :
            root_near(std::cos(M_PI * (i + 0.75) / (n + 0.5)),
                      [n](const long double y) {
                        const auto [value, slope] = legendre(n, y);
                        return value / slope;
                      });
        const long double slope  = legendre(n, x).second;
        const auto        weight = double(1. / ((1. - x * x) * slope * slope));
        rule[i]                  = on_segment(-0.5 * double(x), weight);
        rule[n - 1 - i]          = on_segment(0.5 * double(x), weight);
      }
    return rule;
  }

  // The inner points are the roots of P', for Legendre's polynomial P of degree
  // n - 1. Newton's method takes P'' from Legendre's equation,
  //   (1 - x^2) P'' = 2 x P' - n (n - 1) P.
  std::vector<double>
  lobatto_points(const unsigned int n)
  {
    std::vector<double> points(n, 0.5);
    for (unsigned int i = 0; 2 * i + 1 < n; ++i)
      {
        const long double x =
          i == 0 ?
            1. :
            root_near(std::cos(M_PI * i / (n - 1)), [n](const long double y) {
              const auto [value, slope] = legendre(n - 1, y);
              return (1. - y * y) * slope /
                     (2. * y * slope - n * (n - 1) * value);
            });
        points[i]         = double(0.5 - 0.5 * x);
        points[n - 1 - i] = double(0.5 + 0.5 * x);
      }
    return points;
  }

  template <int dim>
  SimplexRule<dim>
  rule_for_products([[maybe_unused]] const unsigned int degree)
  {
    if constexpr (dim > 0)
      if (degree > 2)
        {
          if constexpr (dim == 1)
            return gauss_rule(degree + 1);
          else
            return symmetric_rule<dim>(2 * degree);
        }
    SimplexRule<dim> rule;
    for (unsigned int q = 0; q < rule_size<dim>; ++q)
      rule.push_back(simplex_point<dim>(q));
    return rule;
  }

  // The triangle lies on the side y = 0, and has a quarter of the area. So a
  // point's weight grows fourfold, but two triangles share a point on a
  // diagonal, and all four share the centre.
  SimplexRule<2>
  quarter_of_gauss_rule(const unsigned int n)
  {
    const SimplexRule<1> line = gauss_rule(n);
    SimplexRule<2>       rule;
    for (unsigned int j = 0; 2 * j < n; ++j)
      for (unsigned int i = j; i + j < n; ++i)
        {
          const double y     = line[j].barycentric[1],
                       share = 2 * j + 1 == n           ? 1. :
                               i == j || i + j + 1 == n ? 2. :
                                                          4.;
          rule.push_back(
            {{line[i].barycentric[0] - y, line[i].barycentric[1] - y, 2. * y},
             share * line[i].weight * line[j].weight});
        }
    return rule;
  }

  template SimplexRule<0>
  rule_for_products(const unsigned int);
  template SimplexRule<1>
  rule_for_products(const unsigned int);
  template SimplexRule<2>
  rule_for_products(const unsigned int);
  template SimplexRule<3>
  rule_for_products(const unsigned int);
} // namespace DDG::internal
