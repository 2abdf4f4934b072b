#ifndef ddg_scheme_tvb_h
#define ddg_scheme_tvb_h

#include <ddg/scheme/quadratic.h>
#include <ddg/scheme/scheme.h>

namespace DDG::internal
{
  template <typename Number, int dim = 2>
  struct SlopeStencil
  {
    /** The offset from the centroid to the centre of face f is the sum over k
     * of weight[f][k] times the offset to the centroid of the stencil's cell k.
     */
    Number weight[dim + 1][dim + 1];
    Number diameter_squared;
  };

  /** What u's projection onto linear functions gains from the centroid, where
   * it is @p m, to the centre of a face. */
  template <typename Number, int dim>
  Number
  linear_increment(const Nodal<Number, dim> &u,
                   const Number             &m,
                   const unsigned int        face)
  {
    const unsigned int far      = opposite_vertex<dim>(face);
    Number             vertices = 0., midpoints = 0.;
    for (unsigned int k = 0; k < dim; ++k)
      vertices =
        vertices + (u.vertex[face_vertex<dim>(face, k)] - u.vertex[far]);
    for (unsigned int e = 0; e < n_edges<dim>; ++e)
      if (edge_start(e) != far && edge_end(e) != far)
        midpoints = midpoints + (u.midpoint[e] - m);
    if constexpr (dim == 1)
      return 0.5 * vertices;
    else if constexpr (dim == 2)
      return 0.4 * midpoints + 0.1 * vertices;
    else
      return (2. * midpoints - (u.vertex[far] - m)) * (1. / 9.);
  }

  /**
   * Cockburn and Shu's TVB limiter for one simplex, given the @p means of its
   * stencil's cells. Increments within @p round_off are never limited. Returns
   * false if u has certainly not changed.
   */
  template <typename Number, int dim>
  bool
  limit_slope(Nodal<Number, dim>              &u,
              const SlopeStencil<Number, dim> &stencil,
              const Number (&means)[dim + 1],
              const TVBSettings &settings,
              const double       round_off)
  {
    const Number zero = 0., m = mean(u);
    const Number harmless =
      larger(settings.M * stencil.diameter_squared, Number(round_off));

    Number increment[dim + 1], change = zero, gains = zero, losses = zero;
    for (unsigned int f = 0; f <= dim; ++f)
      {
        const Number own = linear_increment(u, m, f);

        Number allowed = zero;
        for (unsigned int k = 0; k <= dim; ++k)
          allowed = allowed + stencil.weight[f][k] * (means[k] - m);
        allowed = settings.gamma * allowed;

        const Number minmod =
          clamp(own, smaller(allowed, zero), larger(allowed, zero));
        increment[f] = if_less(harmless, absolute(own), minmod, own);
        change       = larger(absolute(increment[f] - own), change);
        gains        = gains + larger(increment[f], zero);
        losses       = losses - smaller(increment[f], zero);
      }
    if (!any_less(Number(round_off), change))
      return false;

    // Shrink the larger side until the increments sum to zero.
    const Number common = smaller(gains, losses);
    const Number up = quotient(common, gains), down = quotient(common, losses);
    Nodal<Number, dim> linear;
    for (unsigned int f = 0; f <= dim; ++f)
      linear.vertex[opposite_vertex<dim>(f)] =
        m -
        double(dim) * (increment[f] * if_less(zero, increment[f], up, down));
    make_linear(linear);
    for (unsigned int node = 0; node < n_nodes<dim>; ++node)
      u[node] = if_less(Number(round_off), change, linear[node], u[node]);
    return true;
  }
} // namespace DDG::internal

#endif
