#ifndef ddg_scheme_quadratic_h
#define ddg_scheme_quadratic_h

#include <ddg/scheme/number.h>

// Quadratics on a triangle with barycentric coordinates l. Face f runs from
// vertex f to vertex next(f). Formulas are written in differences, so that a
// constant gives exact results however large it is.
namespace DDG::internal
{
  constexpr unsigned int
  next(const unsigned int i)
  {
    return i == 2 ? 0 : i + 1;
  }

  constexpr unsigned int
  previous(const unsigned int i)
  {
    return i == 0 ? 2 : i - 1;
  }

  /**
   * Values at the vertices and at the midpoints of the faces: the unknowns of
   * FE_SimplexDGP(2).
   */
  template <typename Number>
  struct Nodal
  {
    Number vertex[3];
    Number midpoint[3];
  };

  /**
   * The coefficients of $l_f^2$ and of $2 l_f l_{f+1}$.
   */
  template <typename Number>
  struct Bernstein
  {
    Number vertex[3];
    Number edge[3];
  };

  template <typename Number>
  struct Range
  {
    Number lowest, highest;

    void
    include(const Number &value)
    {
      lowest  = smaller(value, lowest);
      highest = larger(value, highest);
    }
  };

  template <typename Number>
  Bernstein<Number>
  to_bernstein(const Nodal<Number> &u)
  {
    Bernstein<Number> b;
    for (unsigned int f = 0; f < 3; ++f)
      {
        b.vertex[f] = u.vertex[f];
        b.edge[f] =
          2. * u.midpoint[f] - 0.5 * (u.vertex[f] + u.vertex[next(f)]);
      }
    return b;
  }

  /**
   * Degree one is handled as the quadratics whose midpoints follow the
   * vertices.
   */
  template <typename Number>
  void
  make_linear(Nodal<Number> &u)
  {
    for (unsigned int f = 0; f < 3; ++f)
      u.midpoint[f] = 0.5 * (u.vertex[f] + u.vertex[next(f)]);
  }

  template <typename Number>
  Number
  mean(const Nodal<Number> &u)
  {
    const Number &m = u.midpoint[0];
    return m + ((u.midpoint[1] - m) + (u.midpoint[2] - m)) * (1. / 3.);
  }

  /**
   * The most that two quadratics differ at a node.
   */
  template <typename Number>
  Number
  largest_difference(const Nodal<Number> &a, const Nodal<Number> &b)
  {
    Number largest = 0.;
    for (unsigned int f = 0; f < 3; ++f)
      largest = larger(larger(absolute(a.vertex[f] - b.vertex[f]),
                              absolute(a.midpoint[f] - b.midpoint[f])),
                       largest);
    return largest;
  }

  template <typename Number>
  Number
  value_at(const Bernstein<Number> &u, const double (&l)[3])
  {
    const Number &base = u.vertex[0];
    Number        sum  = (l[1] * l[1]) * (u.vertex[1] - base) +
                 (l[2] * l[2]) * (u.vertex[2] - base);
    for (unsigned int f = 0; f < 3; ++f)
      sum = sum + (2. * l[f] * l[next(f)]) * (u.edge[f] - base);
    return base + sum;
  }

  /**
   * The smallest and largest Bernstein coefficient, which enclose u.
   */
  template <typename Number>
  Range<Number>
  enclosure(const Bernstein<Number> &u)
  {
    Range<Number> range{u.vertex[0], u.vertex[0]};
    range.include(u.vertex[1]);
    range.include(u.vertex[2]);
    for (const Number &coefficient : u.edge)
      range.include(coefficient);
    return range;
  }

  /**
   * The exact extrema over the triangle. Each stationary point is moved into
   * the triangle before u is evaluated there, so that an ill-conditioned one
   * does no harm.
   */
  template <typename Number>
  Range<Number>
  exact_extrema(const Bernstein<Number> &u)
  {
    const Number zero = 0., one = 1.;

    Range<Number> range{u.vertex[0], u.vertex[0]};
    for (unsigned int f = 0; f < 3; ++f)
      {
        const Number slope     = u.edge[f] - u.vertex[f];
        const Number curvature = (u.vertex[next(f)] - u.edge[f]) - slope;
        const Number s         = clamp(quotient(-slope, curvature), zero, one);
        range.include(u.vertex[f]);
        range.include(u.vertex[f] + s * (2. * slope + s * curvature));
      }

    // u = u_2 + 2 g.l + l.H l in l = (l_0, l_1).
    const Number g0  = u.edge[2] - u.vertex[2];
    const Number g1  = u.edge[1] - u.vertex[2];
    const Number h00 = (u.vertex[0] - u.edge[2]) - g0;
    const Number h11 = (u.vertex[1] - u.edge[1]) - g1;
    const Number h01 = (u.edge[0] - u.edge[2]) - g1;

    // Elimination, since Cramer's rule misses the crest of a narrow ridge.
    const Number ratio = quotient(h01, h11);
    const Number l0 =
      clamp(quotient(ratio * g1 - g0, h00 - ratio * h01), zero, one);
    const Number l1 = clamp(quotient(-(g1 + h01 * l0), h11), zero, one - l0);
    range.include(u.vertex[2] + (l0 * (2. * (g0 + h01 * l1) + h00 * l0) +
                                 l1 * (2. * g1 + h11 * l1)));
    return range;
  }

  template <typename Number>
  Range<Number>
  enclosure(const Nodal<Number> &u)
  {
    return enclosure(to_bernstein(u));
  }

  template <typename Number>
  Range<Number>
  exact_extrema(const Nodal<Number> &u)
  {
    return exact_extrema(to_bernstein(u));
  }
} // namespace DDG::internal

#endif
