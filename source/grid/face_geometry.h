#ifndef ddg_grid_face_geometry_h
#define ddg_grid_face_geometry_h

#include "grid.h"

namespace DDG::internal
{
  /**
   * One face of a Grid, as the diffusive flux needs it. The operators,
   * their matrix and the step limit all take their lengths and directions from
   * here, for every shape.
   *
   * Side 0 is the simplex that the face is seen from, which numbers the points.
   * On the boundary, side 1 is the same.
   *
   * A straight line through a curved cell is a curve on the reference cell,
   * with some first derivative r and second derivative c. The flux has $u' / 2
   * - q u''$ along it, and by the chain rule $u''$ has a term in c. That term
   * is *folded* into the direction, which becomes $r - 2 q c$ for both
   * derivatives. This keeps the order. The flux then sees one quadratic along
   * one straight line of the reference cell, so it is monotone as on a straight
   * cell, provided that q suits the folded line.
   *
   * An element without the proof has no q, so it needs neither reaches nor
   * folding.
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

      /** Takes a real direction at point @p q to the reference cell. */
      dealii::Tensor<2, dim>
      to_reference(const unsigned int q) const
      {
        return map.inverse_jacobian(points[q]);
      }

      const Simplex<dim>                &simplex;
      const unsigned int                 place, face;
      const typename Element<dim>::Part &part;
      const CellMap<dim>                 map;
      FaceArray<dim, Coordinates<dim>>   points;
    };

    /** What a diffusion A makes of the face at one point. */
    struct Stencil
    {
      Conormal<double, dim> gamma;

      /** The direction of each side's Trace, and the same on its reference
       * cell. A flux without the second derivative takes the `unfolded` one. */
      std::array<Vector, 2>           outward;
      std::array<Coordinates<dim>, 2> on_reference, unfolded;
      FaceLengths<double>             lengths;
    };

    // Flattened, here and below, since the loops are short and the calls many.
    [[gnu::flatten]] FaceGeometry(const Grid<dim>   &grid,
                                  const Scheme      &scheme,
                                  const unsigned int place,
                                  const unsigned int face)
      : at_boundary(grid[place].at_boundary(face))
      , sides{{side(grid, place, face),
               at_boundary ? side(grid, place, face) :
                             side(grid,
                                  grid[place].neighbor[face],
                                  grid[place].neighbor_face[face])}}
      , whole(grid[place].face(face))
      , normal(whole.normal())
      , size(whole.size())
      , grid(grid)
      , scheme(scheme)
      , rule(grid.element.rule_on_faces(scheme))
      , rotation(grid.rotation_from_neighbor(grid[place], face))
    {
      const auto &beyond = grid.points_beyond(grid[place], face);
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
      return size * (rule[q].weight * density(q));
    }

    double
    density(const unsigned int q) const
    {
      return grid.is_axisymmetric || whole.is_curved ?
               grid.density(whole, rule[q]) :
               1.;
    }

    Vector
    normal_at(const unsigned int q) const
    {
      return whole.is_curved ? whole.tangent_at(rule[q]).normal() : normal;
    }

    [[gnu::flatten]] Stencil
    stencil(const dealii::Tensor<2, dim> &a, const unsigned int q) const
    {
      const Vector n = normal_at(q), gamma = a * n;
      Stencil      result = {
             conormal(as_array(gamma), as_array(n), gamma * n), {}, {}, {}, {}};
      const Vector e = as_point(result.gamma.direction);
      result.outward = {{e, rotation ? -e * *rotation : -e}};

      double over_height = 0.;
      for (unsigned int s = 0; s < n_sides(); ++s)
        {
          const Side &side       = sides[s];
          result.on_reference[s] = result.unfolded[s] =
            as_array(side.to_reference(q) * result.outward[s]);
          over_height =
            std::max(over_height, across(side, result.on_reference[s]));
        }

      if (!grid.element.has_proof())
        {
          result.lengths = {
            scheme.beta0 * over_height, 0., scheme.beta0 * over_height};
          return result;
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
      if (!at_boundary && (sides[0].simplex.bulges || sides[1].simplex.bulges))
        fold(q, over_height, result);
      return result;
    }

    const bool          at_boundary;
    std::array<Side, 2> sides;

    const Face<dim> whole;

    /** Those of the flat face through the corners. */
    const Vector normal;
    const double size;

  private:
    static Side
    side(const Grid<dim>   &grid,
         const unsigned int place,
         const unsigned int face)
    {
      const Simplex<dim> &simplex = grid[place];
      return {simplex,
              place,
              face,
              grid.element.parts[simplex.part],
              grid.map(simplex),
              FaceArray<dim, Coordinates<dim>>(grid.element.face_rule.size())};
    }

    /** In heights of the cell, how far a @p direction leads out through the
     * face. */
    double
    across(const Side &side, const Coordinates<dim> &direction) const
    {
      return -grid.element.facets[side.part.facets[side.face]].function.slope(
        direction);
    }

    /** The new q is no larger than the old one. So the reach is taken for all
     * directions from the unfolded one to that which the old q would give. */
    [[gnu::noinline]] void
    fold(const unsigned int q, const double over_height, Stencil &stencil) const
    {
      std::array<Coordinates<dim>, 2> bends;
      double                          most = 0.;
      for (unsigned int s = 0; s < bends.size(); ++s)
        {
          const Side             &side = sides[s];
          const Coordinates<dim> &r    = stencil.unfolded[s];
          bends[s]                     = side.map.bend(side.points[q], r);
          const Coordinates<dim> furthest =
            as_array(as_point(r) - 2. * stencil.lengths.q * as_point(bends[s]));

          // The last term keeps the direction from turning into the cell.
          most =
            std::max({most,
                      over_reach(side, side.points[q], r),
                      over_reach(side, side.points[q], furthest),
                      quotient(across(side, bends[s]), 2. * across(side, r))});
        }

      stencil.lengths =
        lengths_from_reach(scheme, over_height, [&](bool, const double scale) {
          return scale * most;
        });
      for (unsigned int s = 0; s < bends.size(); ++s)
        {
          const Vector turn = -2. * stencil.lengths.q * as_point(bends[s]);
          stencil.on_reference[s] =
            as_array(as_point(stencil.unfolded[s]) + turn);
          stencil.outward[s] += invert(sides[s].to_reference(q)) * turn;
        }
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
      const auto &facets = grid.element.facets;
      double      most   = 0.;
      for (unsigned int f = 0; f < facets.size(); ++f)
        if (f != side.part.facets[side.face])
          most = std::max(
            most, facets[f].function.slope(direction) / facets[f].function(x));
      return most;
    }

    const Grid<dim>                            &grid;
    const Scheme                               &scheme;
    const SimplexRule<dim - 1>                 &rule;
    const std::optional<dealii::Tensor<2, dim>> rotation;
  };
} // namespace DDG::internal

#endif
