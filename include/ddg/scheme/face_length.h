#ifndef ddg_scheme_face_length_h
#define ddg_scheme_face_length_h

#include <ddg/scheme/number.h>
#include <ddg/scheme/quadrature.h>

namespace DDG::internal
{
  /**
   * The weights of $[u]$ and of the jump in its second derivative.
   */
  template <typename Number>
  struct FaceLengths
  {
    Number p, q;

    /** $\beta_0 / h$, which takes the place of p on a Dirichlet face. */
    Number penalty;
  };

  /**
   * The lengths at a point of a face. Along the flux's direction, h is the
   * smaller of the two cells' heights, and the reach L is the shorter of the
   * distances that the line through the point runs inside them.
   *
   * `height` takes $q = \min(\beta_1 h, L/4)$ and $p = \max(\beta_0 / h, 1 /
   * (8q))$, which makes the flux monotone on every mesh. The other rules take
   * $q = \beta_1 L$ and $p = \beta_0 / L$.
   *
   * `over_reach(at_centre, c)` gives c / L, for the point or for the face's
   * centre.
   */
  template <typename Number, typename OverReach>
  FaceLengths<Number>
  lengths_from_reach(const Scheme    &scheme,
                     const Number    &over_h,
                     const OverReach &over_reach)
  {
    if (scheme.face_length != FaceLength::height)
      {
        const Number over_length =
          over_reach(scheme.face_length == FaceLength::midpoint, 1.);
        const Number p = scheme.beta0 * over_length;
        return {p, scheme.beta1 / over_length, p};
      }

    const Number over_8q =
      larger(over_h * (0.125 / scheme.beta1), over_reach(false, 0.5));
    const Number penalty = scheme.beta0 * over_h;
    return {larger(penalty, over_8q), 0.125 / over_8q, penalty};
  }
} // namespace DDG::internal

#endif
