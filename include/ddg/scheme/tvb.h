#ifndef ddg_scheme_tvb_h
#define ddg_scheme_tvb_h

#include <ddg/scheme/quadratic.h>
#include <ddg/scheme/scheme.h>

namespace DDG::internal
{
  template <typename Number>
  struct SlopeStencil
  {
    /**
     * The offset from the centroid to midpoint f is the sum over k of
     * weight[f][k] times the offset to the centroid of the stencil's cell k.
     */
    Number weight[3][3];
    Number diameter_squared;
  };

  /**
   * Cockburn and Shu's TVB limiter for one triangle, given the @p means of its
   * stencil's cells. Increments within @p round_off are never limited.
   * Returns false if u has certainly not changed.
   */
  template <typename Number>
  bool
  limit_slope(Nodal<Number>              &u,
              const SlopeStencil<Number> &stencil,
              const Number (&means)[3],
              const TVBSettings &settings,
              const double       round_off)
  {
    const Number zero = 0., m = mean(u);
    const Number harmless =
      larger(settings.M * stencil.diameter_squared, Number(round_off));

    Number increment[3], change = zero, gains = zero, losses = zero;
    for (unsigned int f = 0; f < 3; ++f)
      {
        // Of u's projection onto linear functions, at the face's midpoint.
        const Number &opposite = u.vertex[previous(f)];
        const Number  own =
          0.4 * (u.midpoint[f] - m) +
          0.1 * ((u.vertex[f] - opposite) + (u.vertex[next(f)] - opposite));

        Number allowed = zero;
        for (unsigned int k = 0; k < 3; ++k)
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
    for (unsigned int f = 0; f < 3; ++f)
      {
        const Number balanced =
          increment[f] * if_less(zero, increment[f], up, down);
        Number &opposite = u.vertex[previous(f)];
        u.midpoint[f] =
          if_less(Number(round_off), change, m + balanced, u.midpoint[f]);
        opposite =
          if_less(Number(round_off), change, m - 2. * balanced, opposite);
      }
    return true;
  }
} // namespace DDG::internal

#endif
