#ifndef ddg_stage_fused_triangle_h
#define ddg_stage_fused_triangle_h

#include <ddg/scheme/flux.h>

// The triangle as the kernel sees it: its rules as constants, and each face in
// a frame of its own. n leaves the cell, and t is n turned by a right angle to
// the left.
namespace DDG::internal::fused
{
  inline constexpr unsigned int n_cell_points = rule_size<2>,
                                n_face_points = rule_size<1>;

  constexpr SimplexPoint<2>
  cell_point(const unsigned int q)
  {
    return simplex_point<2>(q);
  }

  /**
   * A point on a face. The face runs from its `start` vertex to its `end`.
   */
  struct FacePoint
  {
    /** From the midpoint towards the end, in face lengths. */
    double offset;
    double weight;

    /** The two vertices' barycentric coordinates, and their reciprocals. */
    double start, end;
    double over_start, over_end;
  };

  constexpr FacePoint
  make_face_point(const SimplexPoint<1> &point)
  {
    const double start = point.barycentric[0], end = point.barycentric[1];
    return {
      0.5 * (end - start), point.weight, start, end, 1. / start, 1. / end};
  }

  struct FaceRule
  {
    FacePoint points[n_face_points];
  };

  constexpr FaceRule
  face_rule(const Scheme &scheme)
  {
    const Rule<1> rule = rule_on_faces<2>(scheme);
    return {{make_face_point(rule[0]),
             make_face_point(rule[1]),
             make_face_point(rule[2])}};
  }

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

  /** On a boundary, pass the cell's own slopes twice. */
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
      [&](const bool at_centre, const double scale) {
        return larger(
          steeper.start * (scale * (at_centre ? 2. : point.over_start)),
          steeper.end * (scale * (at_centre ? 2. : point.over_end)));
      });
  }

  template <typename Number>
  struct SymmetricMatrix
  {
    Number xx, xy, yy;
  };

  /** A tensor's mean eigenvalue, and its deviator as a vector. */
  template <typename Number>
  struct Spectrum
  {
    Spectrum() = default;

    explicit Spectrum(const SymmetricMatrix<Number> &a)
      : centre(0.5 * (a.xx + a.yy))
      , x(0.5 * (a.xx - a.yy))
      , y(a.xy)
      , radius(square_root(x * x + y * y))
    {
    }

    std::array<Number, 2>
    eigenvalues() const
    {
      return {{centre + radius, centre - radius}};
    }

    Number centre, x, y, radius;
  };

  template <typename Number>
  Number
  conormal_size_squared(const SymmetricMatrix<Number> &a,
                        const Number                  &nx,
                        const Number                  &ny)
  {
    const Number x = a.xx * nx + a.xy * ny, y = a.xy * nx + a.yy * ny;
    return x * x + y * y;
  }

  /** Its direction is in the frame of n and t. */
  template <typename Number>
  Conormal<Number, 2>
  conormal_of(const SymmetricMatrix<Number> &a,
              const Number                  &nx,
              const Number                  &ny)
  {
    const Number x = a.xx * nx + a.xy * ny, y = a.xy * nx + a.yy * ny;
    const Number normal = x * nx + y * ny;
    return conormal<Number, 2>({{normal, y * nx - x * ny}}, {{1., 0.}}, normal);
  }

  template <typename Number>
  Conormal<Number, 2>
  conormal_of(const Number &a)
  {
    return {
      absolute(a), if_less(a, Number(0.), Number(-1.), Number(1.)), {{1., 0.}}};
  }
} // namespace DDG::internal::fused

#endif
