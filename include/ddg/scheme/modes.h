#ifndef ddg_scheme_modes_h
#define ddg_scheme_modes_h

#include <ddg/scheme/flux.h>
#include <ddg/scheme/scaling.h>

#include <array>

// Quadratics on a parallelogram, as functions on the unit square.
namespace DDG::internal
{
  /**
   * The unknowns of FE_DGP(2): the coefficients of the orthonormal Legendre
   * polynomials that start with 1, x, x^2, y, xy and y^2. The first is the
   * mean, and the mass matrix is the cell's area times the identity.
   */
  struct Modes : std::array<double, 6>
  {
  };

  /** A point or a direction on the unit square. */
  using OnSquare = std::array<double, 2>;

  /** Those of FE_DGP(1). */
  inline constexpr std::array<unsigned int, 3> linear_modes = {{0, 1, 3}};

  inline constexpr double root_3 = 1.73205080756887729353,
                          root_5 = 2.23606797749978969641;

  /** Each mode's value at @p point, and its derivatives along @p direction. */
  constexpr std::array<Trace<double>, 6>
  mode_traces(const OnSquare &point, const OnSquare &direction = {})
  {
    const double x = 2. * point[0] - 1., dx = 2. * direction[0];
    const double y = 2. * point[1] - 1., dy = 2. * direction[1];
    return {{{1., 0., 0.},
             {root_3 * x, root_3 * dx, 0.},
             {root_5 * (1.5 * x * x - 0.5),
              3. * root_5 * x * dx,
              3. * root_5 * dx * dx},
             {root_3 * y, root_3 * dy, 0.},
             {3. * x * y, 3. * (x * dy + y * dx), 6. * dx * dy},
             {root_5 * (1.5 * y * y - 0.5),
              3. * root_5 * y * dy,
              3. * root_5 * dy * dy}}};
  }

  constexpr Trace<double>
  trace_of(const Modes &u, const std::array<Trace<double>, 6> &modes)
  {
    Trace<double> sum = {0., 0., 0.};
    for (unsigned int i = 1; i < 6; ++i)
      sum = {sum.value + u[i] * modes[i].value,
             sum.first + u[i] * modes[i].first,
             sum.second + u[i] * modes[i].second};
    sum.value += u[0];
    return sum;
  }

  constexpr double
  value_at(const Modes &u, const OnSquare &point)
  {
    return trace_of(u, mode_traces(point)).value;
  }

  /** The corners of the two triangles that a diagonal cuts the square into. */
  inline constexpr std::array<std::array<OnSquare, 3>, 2> square_halves = {
    {{{{{0., 0.}}, {{1., 0.}}, {{1., 1.}}}},
     {{{{0., 0.}}, {{1., 1.}}, {{0., 1.}}}}}};

  /** The same polynomial on one of those. */
  inline Nodal<double>
  on_half(const Modes &u, const unsigned int half)
  {
    const auto   &v = square_halves[half];
    Nodal<double> nodal;
    for (unsigned int f = 0; f < 3; ++f)
      {
        nodal.vertex[f]   = value_at(u, v[f]);
        nodal.midpoint[f] = value_at(
          u,
          {{0.5 * (v[f][0] + v[next(f)][0]), 0.5 * (v[f][1] + v[next(f)][1])}});
      }
    return nodal;
  }

  /** The hull of what @p range_of finds on the two halves. */
  inline Range<double>
  over_halves(const Modes &u,
              Range<double> (*range_of)(const Bernstein<double> &))
  {
    Range<double>       range = range_of(to_bernstein(on_half(u, 0)));
    const Range<double> other = range_of(to_bernstein(on_half(u, 1)));
    range.include(other.lowest);
    range.include(other.highest);
    return range;
  }

  // With these, limit_cell() works on a parallelogram too.

  inline double
  mean(const Modes &u)
  {
    return u[0];
  }

  inline double
  flag_non_finite(const Modes &u)
  {
    return 0. * (u[0] + u[1] + u[2] + u[3] + u[4] + u[5]);
  }

  inline Range<double>
  enclosure(const Modes &u)
  {
    return over_halves(u, enclosure<double>);
  }

  inline Range<double>
  exact_extrema(const Modes &u)
  {
    return over_halves(u, exact_extrema<double>);
  }

  inline void
  apply_scaling(Modes &u, const Scaling<double> &scaling)
  {
    u[0] = scaling.centre;
    for (unsigned int i = 1; i < 6; ++i)
      u[i] *= scaling.theta;
  }

  inline double
  largest_difference(const Modes &a, const Modes &b)
  {
    return larger(largest_difference(on_half(a, 0), on_half(b, 0)),
                  largest_difference(on_half(a, 1), on_half(b, 1)));
  }
} // namespace DDG::internal

#endif
