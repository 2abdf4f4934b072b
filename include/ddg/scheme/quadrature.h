#ifndef ddg_scheme_quadrature_h
#define ddg_scheme_quadrature_h

#include <ddg/scheme/scheme.h>

// The rules that every operator uses. Weights sum to one.
namespace DDG::internal
{
  inline constexpr unsigned int n_cell_points = 6;

  struct CellPoint
  {
    double barycentric[3];
    double weight;
  };

  /**
   * The symmetric rule of degree four.
   */
  constexpr CellPoint
  cell_point(const unsigned int q)
  {
    const double near = q < 3 ? 0.44594849091596488632 : 0.09157621350977074346;
    const double weight =
      q < 3 ? 0.22338158967801146570 : 0.10995174365532186764;
    const double far = 1. - 2. * near;
    return {{q % 3 == 0 ? far : near,
             q % 3 == 1 ? far : near,
             q % 3 == 2 ? far : near},
            weight};
  }

  inline constexpr unsigned int n_face_points = 3;

  // The outer points of the two- and the three-point Gauss rule on [-1/2, 1/2].
  inline constexpr double gauss_offset_2 = 0.28867513459481288225;
  inline constexpr double gauss_offset_3 = 0.38729833462074168852;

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
  make_face_point(const double offset, const double weight)
  {
    const double start = 0.5 - offset, end = 0.5 + offset;
    return {offset, weight, start, end, 1. / start, 1. / end};
  }

  /**
   * Gauss points, symmetric about the midpoint and in ascending order.
   */
  struct FaceRule
  {
    FacePoint points[n_face_points];
  };

  constexpr FaceRule
  face_rule(const Scheme &scheme)
  {
    // The two-point rule keeps a middle point without weight, so that both fit
    // the same loops.
    const bool   two    = scheme.face_length == FaceLength::ray;
    const double offset = two ? gauss_offset_2 : gauss_offset_3;
    const double weight = two ? 0.5 : 5. / 18.;
    return {{make_face_point(-offset, weight),
             make_face_point(0., 1. - 2. * weight),
             make_face_point(offset, weight)}};
  }
} // namespace DDG::internal

#endif
