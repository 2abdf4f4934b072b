#ifndef ddg_scheme_lifting_h
#define ddg_scheme_lifting_h

#include <ddg/scheme/residual.h>

// The first part of the gentle limiter. With the mass matrix M over the cell's
// volume, k(y, x) = phi(y)^T M^-1 phi(x) reproduces a polynomial's value at y.
// So adding a multiple of k(y, x) - 1 is the least change in L2 that moves the
// value at y and keeps the mean.
namespace DDG::internal
{
  /** What the worst point is lifted to. */
  struct Lift
  {
    /** 1 for a lower bound, and -1 for an upper one. */
    double sign, bound;

    /** Points whose values differ by less are equally bad. */
    double tolerance;
  };

  /** The first candidate that is as bad as any, so that rounding does not
   * choose. */
  template <typename Number, int dim>
  PointValue<Number, dim>
  worst_point(const Bernstein<Number, dim> &u, const Lift &lift)
  {
    PointValue<Number, dim> candidates[(2U << dim) - 1];
    unsigned int            n     = 0;
    Number                  worst = HUGE_VAL;
    for_each_candidate(u, [&](const PointValue<Number, dim> &point) {
      candidates[n++] = point;
      worst           = smaller(lift.sign * point.value, worst);
    });

    const Number            limit  = worst + lift.tolerance;
    PointValue<Number, dim> chosen = candidates[--n];
    while (n-- > 0)
      {
        const Number value = lift.sign * candidates[n].value;
        chosen.value = if_less(limit, value, chosen.value, candidates[n].value);
        for (unsigned int i = 0; i <= dim; ++i)
          chosen.l[i] = if_less(limit, value, chosen.l[i], candidates[n].l[i]);
      }
    return chosen;
  }

  /**
   * How much of the way to lift, given the @p need and the mean's @p room to
   * the bound. At a front the two are alike. There a lift would move the worst
   * point so far that repeated ones magnify round-off, and scaling alone costs
   * no more.
   */
  template <typename Number>
  Number
  lifted_share(const Number &need, const Number &room)
  {
    const Number zero = 0., most = 0.1 * room;
    return if_less(
      need, most, smaller(2. * quotient(most - need, most), Number(1.)), zero);
  }

  /** Lifts a triangle's worst point a @p share of the way to the bound. Returns
   * false if no lane needs that. */
  template <typename Number>
  bool
  lift_worst_point(Nodal<Number>     &u,
                   const Lift        &lift,
                   const Number      &share,
                   const unsigned int degree)
  {
    const auto [value, l] = worst_point(to_bernstein(u), lift);
    const Number need =
      share * larger(lift.sign * (lift.bound - value), Number(0.));
    if (!any_less(Number(0.), need))
      return false;

    Residual<Number> basis;
    for (unsigned int f = 0; f < 3; ++f)
      {
        basis.vertex[f] = l[f] * l[f];
        basis.edge[f]   = 2. * l[f] * l[next(f)];
      }
    const Nodal<Number>     kernel       = apply_inverse_mass(basis, degree);
    const Bernstein<Number> coefficients = to_bernstein(kernel);
    Number                  at_point     = -1.;
    for (unsigned int f = 0; f < 3; ++f)
      at_point = at_point + (coefficients.vertex[f] * basis.vertex[f] +
                             coefficients.edge[f] * basis.edge[f]);

    const Number factor = quotient(lift.sign * need, at_point);
    for (unsigned int f = 0; f < 3; ++f)
      {
        u.vertex[f]   = u.vertex[f] + factor * (kernel.vertex[f] - 1.);
        u.midpoint[f] = u.midpoint[f] + factor * (kernel.midpoint[f] - 1.);
      }
    return true;
  }
} // namespace DDG::internal

#endif
