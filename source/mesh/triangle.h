#ifndef ddg_mesh_triangle_h
#define ddg_mesh_triangle_h

#include <ddg/scheme/face_length.h>
#include <ddg/scheme/quadratic.h>

#include <deal.II/base/point.h>

#include <array>
#include <complex>

#include "base/point_text.h"

// The geometry of one straight triangle. Face f runs from corner f to the next.
namespace DDG::internal
{
  using Corners = std::array<dealii::Point<2>, 3>;

  template <typename Mapping, typename Cell>
  Corners
  corners_of(const Mapping &mapping, const Cell &cell)
  {
    const auto vertices = mapping.get_vertices(cell);
    return {{vertices[0], vertices[1], vertices[2]}};
  }

  /**
   * Negative if the corners run clockwise.
   */
  inline double
  area(const Corners &v)
  {
    return 0.5 * ((v[1][0] - v[0][0]) * (v[2][1] - v[0][1]) -
                  (v[1][1] - v[0][1]) * (v[2][0] - v[0][0]));
  }

  /** Of the angle at corner @p i. */
  inline double
  cotangent(const Corners &v, const unsigned int i)
  {
    return 0.5 * ((v[next(i)] - v[i]) * (v[previous(i)] - v[i])) / area(v);
  }

  inline double
  diameter(const Corners &v)
  {
    return std::max(
      {v[0].distance(v[1]), v[1].distance(v[2]), v[2].distance(v[0])});
  }

  inline bool
  is_flat(const Corners &v)
  {
    return !(std::abs(area(v)) > 1e-12 * diameter(v) * diameter(v));
  }

  inline dealii::Point<2>
  position(const Corners &v, const double (&l)[3])
  {
    return {v[0][0] + l[1] * (v[1][0] - v[0][0]) + l[2] * (v[2][0] - v[0][0]),
            v[0][1] + l[1] * (v[1][1] - v[0][1]) + l[2] * (v[2][1] - v[0][1])};
  }

  inline dealii::Point<2>
  centroid(const Corners &v)
  {
    return position(v, {1. / 3., 1. / 3., 1. / 3.});
  }

  /** The barycentric coordinate of corner @p i at @p x. */
  inline double
  coordinate(const Corners &v, const unsigned int i, const dealii::Point<2> &x)
  {
    return area({{v[next(i)], v[previous(i)], x}}) / area(v);
  }

  /** Up to a @p margin in the barycentric coordinates. */
  inline bool
  holds(const Corners &v, const dealii::Point<2> &x, const double margin)
  {
    return std::min(
             {coordinate(v, 0, x), coordinate(v, 1, x), coordinate(v, 2, x)}) >=
           -margin;
  }

  inline double
  value_at(const Bernstein<double> &u,
           const Corners           &v,
           const dealii::Point<2>  &x)
  {
    return value_at(
      u, {coordinate(v, 0, x), coordinate(v, 1, x), coordinate(v, 2, x)});
  }

  struct Segment
  {
    dealii::Point<2> start, end;

    /**
     * The point @p offset lengths past the middle. Both cells of a face get the
     * same bits, so they agree even on a coefficient that jumps there.
     */
    dealii::Point<2>
    at(const double offset) const
    {
      return {0.5 * (start[0] + end[0]) + offset * (end[0] - start[0]),
              0.5 * (start[1] + end[1]) + offset * (end[1] - start[1])};
    }
  };

  /** A rotation, as a number of length one. */
  using Turn = std::complex<double>;

  inline Turn
  as_complex(const dealii::Tensor<1, 2> &v)
  {
    return {v[0], v[1]};
  }

  inline dealii::Point<2>
  turned(const Turn &turn, const dealii::Tensor<1, 2> &v)
  {
    const Turn image = turn * as_complex(v);
    return {image.real(), image.imag()};
  }

  /**
   * Takes vectors from beyond a periodic face to its @p inner side. It is
   * exactly one unless the two sides are paired by a rotation.
   */
  inline Turn
  turn_between(const Segment &inner, const Segment &outer)
  {
    const Turn ratio = as_complex(inner.end - inner.start) *
                       std::conj(as_complex(outer.start - outer.end));
    return ratio.real() > 1e5 * std::abs(ratio.imag()) ?
             Turn(1.) :
             ratio / std::abs(ratio);
  }

  inline Segment
  face_of(const Corners &v, const unsigned int face)
  {
    return {v[face], v[next(face)]};
  }

  /**
   * Where both cells evaluate the coefficients of their common face, running as
   * @p inner does. A periodic face has two places, and one must serve both, or
   * mass would be lost: take the lower.
   */
  inline Segment
  sampling_segment(const Segment &inner, const Segment &outer)
  {
    const dealii::Tensor<1, 2> shift = outer.at(0.) - inner.at(0.);
    const double               lead =
      std::abs(shift[0]) > 0.7 * std::abs(shift[1]) ? shift[0] : shift[1];
    return lead < 0. ? Segment{outer.end, outer.start} : inner;
  }

  struct FaceShape
  {
    dealii::Tensor<1, 2> normal;
    double               length;
    /** The face's length over the cell's area. */
    double measure;
    /** Along the normal. */
    Slopes<double> slopes;
  };

  inline FaceShape
  face_shape(const Corners &v, const unsigned int face)
  {
    const dealii::Point<2> &a = v[face], &b = v[next(face)],
                           &c = v[previous(face)];

    const double x = b[0] - a[0], y = b[1] - a[1];
    const double length = std::sqrt(x * x + y * y);
    const double tx = x / length, ty = y / length, scale = 0.5 / area(v);
    return {dealii::Point<2>(ty, -tx),
            length,
            2. * length * scale,
            {((b[0] - c[0]) * tx + (b[1] - c[1]) * ty) * scale,
             ((c[0] - a[0]) * tx + (c[1] - a[1]) * ty) * scale}};
  }

  /**
   * A neighbour's slopes, named by the inner cell's ends of the face. The
   * neighbour runs along it the other way.
   */
  inline Slopes<double>
  seen_from_inside(const FaceShape &outer)
  {
    return {outer.slopes.end, outer.slopes.start};
  }
} // namespace DDG::internal

#endif
