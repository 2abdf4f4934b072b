#ifndef ddg_mesh_face_geometry_h
#define ddg_mesh_face_geometry_h

#include "cell_table.h"

namespace DDG::internal
{
  /**
   * One face of a CellTable, as the diffusive flux needs it. The operators,
   * their matrix and the step limit all take their lengths and directions from
   * here, for every shape.
   *
   * Side 0 is the simplex that the face is seen from, which numbers the points.
   * On the boundary, side 1 is the same.
   */
  template <int dim>
  class FaceGeometry
  {
  public:
    using Vector = dealii::Tensor<1, dim>;

    struct Side
    {
      /** On the reference cell. */
      Coordinates<dim>
      position(const SimplexPoint<dim - 1> &point) const
      {
        return part.position_on(face, point);
      }

      const Simplex<dim>                              &simplex;
      const unsigned int                               place, face;
      const typename Shape<dim>::Part                 &part;
      const dealii::Tensor<2, dim>                     to_reference;
      std::array<Coordinates<dim>, rule_size<dim - 1>> points = {};
    };

    /** What a diffusion A makes of the face at one point. */
    struct Stencil
    {
      Conormal<double, dim> gamma;

      /** The direction of each side's Trace, and the same on its reference
       * cell. */
      std::array<Vector, 2>           outward;
      std::array<Coordinates<dim>, 2> on_reference;
      FaceLengths<double>             lengths;
    };

    // Flattened, here and below, since the loops are short and the calls many.
    [[gnu::flatten]] FaceGeometry(const CellTable<dim> &table,
                                  const Scheme         &scheme,
                                  const Rule<dim - 1>  &rule,
                                  const unsigned int    place,
                                  const unsigned int    face)
      : at_boundary(table[place].at_boundary(face))
      , sides{{side(table, place, face),
               at_boundary ? side(table, place, face) :
                             side(table,
                                  table[place].neighbor[face],
                                  table[place].neighbor_face[face])}}
      , normal(table[place].face(face).normal())
      , size(table[place].face(face).size())
      , table(table)
      , scheme(scheme)
      , rule(rule)
      , rotation(table.rotation_from_neighbor(table[place], face))
    {
      const auto beyond = table.points_beyond(table[place], face);
      for (unsigned int q = 0; q < rule.size(); ++q)
        {
          sides[0].points[q] = sides[0].position(rule[q]);
          sides[1].points[q] = sides[1].position(rule[beyond[q]]);
        }
    }

    unsigned int
    n_sides() const
    {
      return at_boundary ? 1 : 2;
    }

    /** Of point @p q in an integral over the face. */
    double
    weight(const unsigned int q) const
    {
      return size * table.measure(sides[0].simplex)
                      .weight(sides[0].points[q], rule[q].weight);
    }

    [[gnu::flatten]] Stencil
    stencil(const dealii::Tensor<2, dim> &a, const unsigned int q) const
    {
      const Vector gamma  = a * normal;
      Stencil      result = {
             conormal(as_array(gamma), as_array(normal), gamma * normal),
             {},
             {},
             {}};
      const Vector e = as_point(result.gamma.direction);
      result.outward = {{e, rotation ? -e * *rotation : -e}};

      double over_height = 0.;
      for (unsigned int s = 0; s < n_sides(); ++s)
        {
          const Side &side = sides[s];
          result.on_reference[s] =
            as_array(side.to_reference * result.outward[s]);
          over_height = std::max(
            over_height,
            -table.shape.facets[side.part.facets[side.face]].function.slope(
              result.on_reference[s]));
        }

      result.lengths = lengths_from_reach(
        scheme, over_height, [&](const bool at_centre, const double scale) {
          double most = 0.;
          for (unsigned int s = 0; s < n_sides(); ++s)
            most = std::max(
              most,
              over_reach(sides[s],
                         at_centre ? sides[s].position(
                                       on_median<dim - 1>(0, 1. / dim, 1.)) :
                                     sides[s].points[q],
                         result.on_reference[s]));
          return scale * most;
        });
      return result;
    }

    const bool          at_boundary;
    std::array<Side, 2> sides;
    const Vector        normal;
    const double        size;

  private:
    static Side
    side(const CellTable<dim> &table,
         const unsigned int    place,
         const unsigned int    face)
    {
      const Simplex<dim> &simplex = table[place];
      return {simplex,
              place,
              face,
              table.shape.parts[simplex.part],
              table.map(simplex).inverse_jacobian()};
    }

    /**
     * One over the distance that a line runs inside the cell before it leaves
     * at @p x. It has entered where the first facet function was zero.
     */
    double
    over_reach(const Side             &side,
               const Coordinates<dim> &x,
               const Coordinates<dim> &direction) const
    {
      const auto &facets = table.shape.facets;
      double      most   = 0.;
      for (unsigned int f = 0; f < facets.size(); ++f)
        if (f != side.part.facets[side.face])
          most = std::max(
            most, facets[f].function.slope(direction) / facets[f].function(x));
      return most;
    }

    const CellTable<dim>                       &table;
    const Scheme                               &scheme;
    const Rule<dim - 1>                        &rule;
    const std::optional<dealii::Tensor<2, dim>> rotation;
  };
} // namespace DDG::internal

#endif
