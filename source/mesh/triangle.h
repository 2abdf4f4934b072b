#ifndef ddg_mesh_triangle_h
#define ddg_mesh_triangle_h

#include <complex>

#include "simplex.h"

// Plane geometry, for what only meshes of triangles have. Face f runs from
// corner f to the next.
namespace DDG::internal
{
  /** Negative if the corners run clockwise. */
  inline double
  area(const Corners<2> &v)
  {
    return volume(v);
  }

  /** Of the angle at corner @p i. */
  inline double
  cotangent(const Corners<2> &v, const unsigned int i)
  {
    return 0.5 * ((v[next(i)] - v[i]) * (v[previous(i)] - v[i])) / area(v);
  }

  inline bool
  is_flat(const Corners<2> &v)
  {
    return !(std::abs(area(v)) > 1e-12 * diameter(v) * diameter(v));
  }

  /** The barycentric coordinate of corner @p i at @p x. */
  inline double
  coordinate(const Corners<2>       &v,
             const unsigned int      i,
             const dealii::Point<2> &x)
  {
    return area({{v[next(i)], v[previous(i)], x}}) / area(v);
  }

  /** Up to a @p margin in the barycentric coordinates. */
  inline bool
  holds(const Corners<2> &v, const dealii::Point<2> &x, const double margin)
  {
    return std::min(
             {coordinate(v, 0, x), coordinate(v, 1, x), coordinate(v, 2, x)}) >=
           -margin;
  }

  inline double
  value_at(const Bernstein<double> &u,
           const Corners<2>        &v,
           const dealii::Point<2>  &x)
  {
    return value_at(
      u, {coordinate(v, 0, x), coordinate(v, 1, x), coordinate(v, 2, x)});
  }

  struct Segment
  {
    dealii::Point<2> start, end;

    /** The point @p offset lengths past the middle. */
    dealii::Point<2>
    at(const double offset) const
    {
      return {0.5 * (start[0] + end[0]) + offset * (end[0] - start[0]),
              0.5 * (start[1] + end[1]) + offset * (end[1] - start[1])};
    }
  };

  inline Segment
  edge_of(const Corners<2> &v, const unsigned int face)
  {
    return {v[face], v[next(face)]};
  }

  /** A rotation, as a number of length one. */
  using Turn = std::complex<double>;

  inline Turn
  as_complex(const dealii::Tensor<1, 2> &v)
  {
    return {v[0], v[1]};
  }

  /** What takes the @p outer side of a periodic face onto the @p inner one. */
  inline Turn
  turn_between(const Segment &inner, const Segment &outer)
  {
    const auto rotation = rotation_between<2>({{{inner.start, inner.end}}},
                                              {{{outer.start, outer.end}}});
    return rotation ? Turn((*rotation)[0][0], (*rotation)[1][0]) : Turn(1.);
  }

  inline dealii::Point<2>
  turned(const Turn &turn, const dealii::Tensor<1, 2> &v)
  {
    const Turn image = turn * as_complex(v);
    return {image.real(), image.imag()};
  }

} // namespace DDG::internal

#endif
