#ifndef ddg_scheme_lifting_h
#define ddg_scheme_lifting_h

#include <ddg/scheme/residual.h>

// The first part of the gentle limiter. With the mass matrix M over the cell's
// volume, k(y, x) = phi(y)^T M^-1 phi(x) reproduces a polynomial's value at y.
// So adding a multiple of k(y, x) - 1 is the least change in L2 that moves the
// value at y and keeps the mean.
namespace DDG::internal
{
  /** What points are lifted to. */
  struct Lift
  {
    /** 1 for a lower bound, and -1 for an upper one. */
    double sign, bound;
  };

  /**
   * Call `lift_at(l, change)` for the points of a simplex at which @p u is past
   * the bound. Returns whether there are any.
   *
   * Each vertex is lifted onto the bound, and an edge's extremum as far as it
   * passes the vertices. An extremum inside is left to the scaling. Lifting the
   * one worst point jumps where two are equally bad, and lifting one inside
   * moves it too far. At a front either magnifies round-off to the size of the
   * error within some hundred steps.
   */
  template <typename Number, int dim, typename LiftAt>
  bool
  lift_candidates(const Bernstein<Number, dim> &u,
                  const Lift                   &lift,
                  const Number                 &share,
                  const LiftAt                 &lift_at)
  {
    bool       has_lifted = false;
    const auto lift_to    = [&](const Number                  &level,
                             const PointValue<Number, dim> &point) {
      const Number need =
        share * larger(level - lift.sign * point.value, Number(0.));
      if (!any_less(Number(0.), need))
        return;
      lift_at(point.l, lift.sign * need);
      has_lifted = true;
    };

    Number worst = lift.sign * lift.bound;
    for (unsigned int i = 0; i <= dim; ++i)
      {
        lift_to(lift.sign * lift.bound, vertex_point(u, i));
        worst = smaller(lift.sign * u.vertex[i], worst);
      }
    for (unsigned int e = 0; e < n_edges<dim>; ++e)
      lift_to(worst, stationary_point<2>(u, {{edge_end(e), edge_start(e)}}));
    return has_lifted;
  }

  /**
   * Lift the points of Nodal values that lift_candidates() finds, in the lanes
   * whose @p share is one. @p inverse_mass is that of a measure whose total is
   * one.
   */
  template <typename Number, int dim, typename InverseMass>
  bool
  lift_simplex(Nodal<Number, dim> &u,
               const Lift         &lift,
               const Number       &share,
               const InverseMass  &inverse_mass)
  {
    return lift_candidates(
      to_bernstein(u),
      lift,
      share,
      [&](const Number(&l)[dim + 1], const Number &change) {
        Residual<Number, dim> basis;
        basis.add_point(l, 1.);

        const Nodal<Number, dim>     kernel       = inverse_mass(basis);
        const Bernstein<Number, dim> coefficients = to_bernstein(kernel);
        Number                       at_point     = -1.;
        for (unsigned int i = 0; i <= dim; ++i)
          at_point = at_point + coefficients.vertex[i] * basis.vertex[i];
        for (unsigned int e = 0; e < n_edges<dim>; ++e)
          at_point = at_point + coefficients.edge[e] * basis.edge[e];

        const Number factor = quotient(change, at_point);
        for (unsigned int node = 0; node < n_nodes<dim>; ++node)
          u[node] = u[node] + factor * (kernel[node] - 1.);
      });
  }

  /** The same for even weights. */
  template <typename Number, int dim>
  bool
  lift_points(Nodal<Number, dim> &u,
              const Lift         &lift,
              const Number       &share,
              const unsigned int  degree)
  {
    return lift_simplex(
      u, lift, share, [degree](const Residual<Number, dim> &r) {
        return apply_inverse_mass(r, degree);
      });
  }
} // namespace DDG::internal

#endif
