#ifndef ddg_scheme_quadrature_h
#define ddg_scheme_quadrature_h

#include <ddg/scheme/scheme.h>

#include <array>

// The rules on segments, triangles and tetrahedra that every operator uses.
// Their weights are positive, and sum to one.
namespace DDG::internal
{
  template <int dim>
  struct SimplexPoint
  {
    double barycentric[dim + 1];
    double weight;
  };

  template <int dim>
  inline constexpr unsigned int rule_size = dim == 0 ? 1 :
                                            dim == 1 ? 3 :
                                            dim == 2 ? 6 :
                                                       14;

  template <int dim>
  using Rule = std::array<SimplexPoint<dim>, rule_size<dim>>;

  // The outer points of the two- and the three-point Gauss rule on [-1/2, 1/2].
  inline constexpr double gauss_offset_2 = 0.28867513459481288225;
  inline constexpr double gauss_offset_3 = 0.38729833462074168852;

  /** The point whose coordinates are all @p near, except for number @p odd. */
  template <int dim>
  constexpr SimplexPoint<dim>
  on_median(const unsigned int odd, const double near, const double weight)
  {
    SimplexPoint<dim> point = {{}, weight};
    for (unsigned int i = 0; i <= dim; ++i)
      point.barycentric[i] = i == odd ? 1. - dim * near : near;
    return point;
  }

  /** The point @p offset lengths past a segment's middle. */
  constexpr SimplexPoint<1>
  on_segment(const double offset, const double weight)
  {
    return {{0.5 - offset, 0.5 + offset}, weight};
  }

  /** Point @p q of the symmetric rule of degree four or five. */
  template <int dim>
  constexpr SimplexPoint<dim>
  simplex_point(const unsigned int q)
  {
    if constexpr (dim == 0)
      return {{1.}, 1.};
    else if constexpr (dim == 1)
      return on_segment((q - 1.) * gauss_offset_3,
                        q == 1 ? 1. - 2. * (5. / 18.) : 5. / 18.);
    else if constexpr (dim == 2)
      return q < 3 ?
               on_median<2>(q, 0.44594849091596488632, 0.22338158967801146570) :
               on_median<2>(
                 q - 3, 0.09157621350977074346, 0.10995174365532186764);
    else
      {
        if (q < 4)
          return on_median<3>(
            q, 0.31088591926330060980, 0.11268792571801585080);
        if (q < 8)
          return on_median<3>(
            q - 4, 0.09273525031089122640, 0.07349304311636194954);

        // One point for each pair of vertices.
        constexpr unsigned int pairs[] = {
          0b0011, 0b0101, 0b0110, 0b1001, 0b1010, 0b1100};
        constexpr double near  = 0.04550370412564964949;
        SimplexPoint<3>  point = {{}, 0.04254602077708146644};
        for (unsigned int i = 0; i <= dim; ++i)
          point.barycentric[i] =
            (pairs[q - 8] >> i & 1U) != 0 ? 0.5 - near : near;
        return point;
      }
  }

  /**
   * The rule on the faces of a mesh in @p dim dimensions. The two-point rule of
   * FaceLength::ray keeps a middle point without weight, so that it fits the
   * same loops.
   */
  template <int dim>
  constexpr Rule<dim - 1>
  rule_on_faces(const Scheme &scheme)
  {
    Rule<dim - 1> rule = {};
    for (unsigned int q = 0; q < rule.size(); ++q)
      rule[q] = simplex_point<dim - 1>(q);
    if constexpr (dim == 2)
      if (scheme.face_length == FaceLength::ray)
        rule = {{on_segment(-gauss_offset_2, 0.5),
                 on_segment(0., 0.),
                 on_segment(gauss_offset_2, 0.5)}};
    return rule;
  }

} // namespace DDG::internal

#endif
