#ifndef ddg_scheme_face_length_h
#define ddg_scheme_face_length_h

#include <ddg/scheme/number.h>
#include <ddg/scheme/quadrature.h>

namespace DDG::internal
{
  /**
   * All that the scheme needs of a cell's shape at one of its faces: how fast
   * the barycentric coordinates of the face's two vertices grow along a unit
   * direction that leaves the cell there.
   */
  template <typename Number>
  struct Slopes
  {
    Number start, end;
  };

  /**
   * The slopes along `normal` n + `tangent` t, from those along n.
   */
  template <typename Number>
  Slopes<Number>
  turn(const Slopes<Number> &along_normal,
       const Number         &normal,
       const Number         &tangent_over_length)
  {
    return {normal * along_normal.start - tangent_over_length,
            normal * along_normal.end + tangent_over_length};
  }

  /**
   * @p scale over the distance that the line through @p point runs inside the
   * cell.
   */
  template <typename Number>
  Number
  inverse_reach(const Slopes<Number> &slopes,
                const FacePoint      &point,
                const double          scale = 1.)
  {
    return larger(slopes.start * (scale * point.over_start),
                  slopes.end * (scale * point.over_end));
  }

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
   * With h the smaller height and L the shorter reach, `height` takes
   * $q = \min(\beta_1 h, L/4)$ and $p = \max(\beta_0 / h, 1 / (8q))$, which
   * makes the flux monotone on every mesh. The other rules take $q = \beta_1 L$
   * and $p = \beta_0 / L$. `over_reach_at(point, c)` gives c / L.
   */
  template <typename Number, typename OverReach>
  FaceLengths<Number>
  lengths_from_reach(const Scheme    &scheme,
                     const Number    &over_h,
                     const OverReach &over_reach_at,
                     const FacePoint &point)
  {
    if (scheme.face_length != FaceLength::height)
      {
        const Number over_reach = over_reach_at(
          scheme.face_length == FaceLength::ray ? point :
                                                  make_face_point(0., 1.),
          1.);
        const Number p = scheme.beta0 * over_reach;
        return {p, scheme.beta1 / over_reach, p};
      }

    const Number over_8q =
      larger(over_h * (0.125 / scheme.beta1), over_reach_at(point, 0.5));
    const Number penalty = scheme.beta0 * over_h;
    return {larger(penalty, over_8q), 0.125 / over_8q, penalty};
  }

  /**
   * Between two triangles. On a boundary, pass the cell's own slopes twice.
   */
  template <typename Number>
  FaceLengths<Number>
  face_lengths(const Scheme         &scheme,
               const Slopes<Number> &inner,
               const Slopes<Number> &outer,
               const FacePoint      &point)
  {
    const Slopes<Number> steeper{larger(inner.start, outer.start),
                                 larger(inner.end, outer.end)};
    return lengths_from_reach(
      scheme,
      larger(inner.start + inner.end, outer.start + outer.end),
      [&](const FacePoint &at, const double scale) {
        return inverse_reach(steeper, at, scale);
      },
      point);
  }
} // namespace DDG::internal

#endif
