#ifndef ddg_operator_fused_face_stencil_h
#define ddg_operator_fused_face_stencil_h

#include "face_frame.h"

// The directions and lengths of the diffusive flux between cells that may be
// curved. FaceGeometry explains the method, and finds the same for any shape.
namespace DDG::internal::fused
{
  /** Each side's Slopes at a face point, and the lengths there. */
  template <typename V, int dim>
  struct FaceStencil
  {
    std::array<Slopes<V, dim>, 2> slopes;
    FaceLengths<V>                lengths;
  };

  /** One cell's map at a point of a face, in that face's frame, and in units of
   * the face's size. The outer cell's is negated, since its direction is the
   * opposite. */
  template <typename V, int dim>
  struct SideFrame
  {
    Slopes<V, dim>
    slopes(const Components<V, dim> &direction) const
    {
      return components_from<V, dim>(
        [&](const unsigned int k) { return dot(gradients[k], direction); });
    }

    /**
     * How the @p slopes s of a straight line change along it. The map adds 4
     * l_a l_b times the bulge of each edge ab, and x'' = 0 on the line, so
     *   l_k'' = -8 grad l_k . (sum of s_a s_b bulge_ab).
     */
    Slopes<V, dim>
    bend(const Slopes<V, dim> &slopes) const
    {
      const auto slope = [&, last = -sum_of(slopes)](const unsigned int k) {
        return k < dim ? slopes[k] : last;
      };
      Components<V, dim> sum = {};
      for (unsigned int e = 0; e < n_edges<dim>; ++e)
        for (unsigned int d = 0; d < dim; ++d)
          sum[d] =
            sum[d] + (slope(edge_start(e)) * slope(edge_end(e))) * bulges[e][d];
      return V(-8.) * this->slopes(sum);
    }

    /** Of the barycentric coordinates of the face's corners. */
    Components<V, dim> gradients[dim];

    /** They are zero on the boundary, where the flux has no second derivative.
     */
    Components<V, dim> bulges[n_edges<dim>];
  };

  /**
   * The stencil of a flux along the unit vector @p e. Each side's slopes s
   * become s - 2 q c, with their bend() c, which folds the map's curvature into
   * the direction. q depends on the reach along that direction in turn, so the
   * reach is found with the q of the unfolded slopes.
   */
  template <typename V, int dim>
  FaceStencil<V, dim>
  folded_stencil(const Scheme                           &scheme,
                 const std::array<SideFrame<V, dim>, 2> &sides,
                 const Components<V, dim>               &e,
                 const FacePoint<dim>                   &point)
  {
    std::array<Slopes<V, dim>, 2> slopes = {{sides[0].slopes(e),
                                             sides[1].slopes(e)}},
                                  bends;
    const V q = face_lengths(scheme, slopes[0], slopes[1], point).q;

    V most = 0.;
    for (unsigned int s = 0; s < sides.size(); ++s)
      {
        bends[s] = sides[s].bend(slopes[s]);
        // With q <= reach / 4, this keeps the folded line from turning back
        // through the face.
        most = larger(quotient(sum_of(bends[s]), 2. * sum_of(slopes[s])), most);
        for (unsigned int k = 0; k < dim; ++k)
          most =
            larger(point.over_l[k] *
                     larger(slopes[s][k], slopes[s][k] - 2. * q * bends[s][k]),
                   most);
      }

    const FaceLengths<V> lengths = lengths_from_reach(
      scheme,
      larger(sum_of(slopes[0]), sum_of(slopes[1])),
      [&](bool, const double scale) { return scale * most; });
    for (unsigned int s = 0; s < sides.size(); ++s)
      for (unsigned int k = 0; k < dim; ++k)
        slopes[s][k] = slopes[s][k] - 2. * lengths.q * bends[s][k];
    return {slopes, lengths};
  }
} // namespace DDG::internal::fused

#endif
