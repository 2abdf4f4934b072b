#ifndef ddg_grid_patch_h
#define ddg_grid_patch_h

#include <ddg/scheme/interval.h>

#include "base/dimension.h"
#include "corners.h"
#include "cube_map.h"

namespace DDG::internal
{
  /** For each edge of a simplex of dimension @p k: how far its middle lies from
   * that of its chord. */
  template <int dim, int k = dim>
  using Bulges = std::array<dealii::Tensor<1, dim>, n_edges<k>>;

  /**
   * The quadratic part of a simplex's map, as a symmetric form B on barycentric
   * coordinates. The point l lies B(l, l) from its place on the straight
   * simplex. Along a direction d, that offset has the derivatives 2 B(l, d) and
   * 2 B(d, d).
   */
  template <int dim, std::size_t n_bulges, std::size_t n>
  dealii::Tensor<1, dim>
  bulge_form(const std::array<dealii::Tensor<1, dim>, n_bulges> &bulges,
             const double (&p)[n],
             const double (&q)[n])
  {
    dealii::Tensor<1, dim> sum;
    for (unsigned int e = 0; e < bulges.size(); ++e)
      {
        const unsigned int a = edge_start(e), b = edge_end(e);
        sum += 2. * (p[a] * q[b] + p[b] * q[a]) * bulges[e];
      }
    return sum;
  }

  /** Whether a @p bulge is more than the rounding of a straight edge from @p a
   * to @p b. */
  template <int dim>
  bool
  is_bent(const dealii::Tensor<1, dim> &bulge,
          const dealii::Point<dim>     &a,
          const dealii::Point<dim>     &b)
  {
    // A mesh file rounds relative to the edge's length, and arithmetic
    // relative to its distance from the origin.
    constexpr double rounding = 1e-6, rounding_of_position = 1e-14;
    return !(bulge.norm() <=
             rounding * a.distance(b) + rounding_of_position * (a + b).norm());
  }

  /**
   * A simplex of dimension @p k whose edges may be parabolas: a cell, a face,
   * or a piece of either. It is the image of the reference simplex under the
   * quadratic map through its corners and the middles of its edges.
   *
   * One that lies in a cube follows the cube's own map, and its bulges only
   * come near that.
   */
  template <int dim, int k>
  struct Patch
  {
    using Vertices = std::array<dealii::Point<dim>, k + 1>;

    /** At the barycentric coordinates @p l. */
    dealii::Point<dim>
    at(const double (&l)[k + 1]) const
    {
      if (cube != nullptr)
        return (*cube)(as_array(position(in_cube, l)));
      const dealii::Point<dim> x = position(corners, l);
      return is_curved ? x + bulge_form(bulges, l, l) : x;
    }

    /** The straight simplex that has the map's Jacobian at @p l. It starts at
     * the origin. */
    Vertices
    linearized(const double (&l)[k + 1]) const
    {
      Vertices tangents;
      if (cube != nullptr)
        {
          const dealii::Tensor<2, dim> jacobian =
            cube->jacobian(as_array(position(in_cube, l)));
          for (unsigned int i = 1; i < tangents.size(); ++i)
            tangents[i] += jacobian * (in_cube[i] - in_cube[0]);
          return tangents;
        }
      for (unsigned int i = 1; i < tangents.size(); ++i)
        {
          double along[k + 1] = {-1.};
          along[i]            = 1.;
          tangents[i] +=
            (corners[i] - corners[0]) + 2. * bulge_form(bulges, l, along);
        }
      return tangents;
    }

    /** The simplex between some of its @p vertices, in that order. */
    template <std::size_t n>
    Patch<dim, int(n) - 1>
    through(const std::array<unsigned int, n> &vertices) const
    {
      Patch<dim, int(n) - 1> result;
      for (unsigned int i = 0; i < n; ++i)
        result.corners[i] = corners[vertices[i]];
      for (unsigned int e = 0; is_curved && e < result.bulges.size(); ++e)
        result.bend(e,
                    bulges[edge_between<k>(vertices[edge_start(e)],
                                           vertices[edge_end(e)])]);
      for (unsigned int i = 0; i < n && cube != nullptr; ++i)
        result.in_cube[i] = in_cube[vertices[i]];
      result.cube = cube;
      result.is_curved |= cube != nullptr;
      return result;
    }

    /** The piece of it that has its corners at the given @p points. */
    Patch
    piece(const std::array<SimplexPoint<k>, k + 1> &points) const
    {
      Patch result;
      for (unsigned int i = 0; i < points.size(); ++i)
        result.corners[i] = at(points[i].barycentric);
      for (unsigned int e = 0; is_curved && e < bulges.size(); ++e)
        {
          double along[k + 1];
          for (unsigned int i = 0; i < points.size(); ++i)
            along[i] = points[edge_end(e)].barycentric[i] -
                       points[edge_start(e)].barycentric[i];
          result.bend(e, -0.25 * bulge_form(bulges, along, along));
        }
      for (unsigned int i = 0; i < points.size() && cube != nullptr; ++i)
        result.in_cube[i] = position(in_cube, points[i].barycentric);
      result.cube = cube;
      result.is_curved |= cube != nullptr;
      return result;
    }

    /** Take the @p map of the cube in which it has those corners. A bilinear
     * one is quadratic, so the bulges will do for that. */
    void
    follow(const CubeMap<dim>                        &map,
           const std::array<Coordinates<dim>, k + 1> &on_reference)
    {
      cube = dim * map.degree > 2 ? &map : nullptr;
      for (unsigned int i = 0; i <= k; ++i)
        in_cube[i] = as_point(on_reference[i]);
    }

    void
    bend(const unsigned int edge, const dealii::Tensor<1, dim> &bulge)
    {
      bulges[edge] = bulge;
      is_curved |= bulge != dealii::Tensor<1, dim>();
    }

    Vertices       corners   = {};
    Bulges<dim, k> bulges    = {};
    bool           is_curved = false;

    /** If not null, the corners are the images of those `in_cube` under it. */
    const CubeMap<dim> *cube    = nullptr;
    Vertices            in_cube = {};
  };

  /** The Jacobian determinant of a @p cell at @p l, over that of the straight
   * cell with its corners. */
  template <int dim>
  [[gnu::flatten]] double
  stretch(const Patch<dim, dim> &cell, const double (&l)[dim + 1])
  {
    return cell.is_curved ? volume(cell.linearized(l)) / volume(cell.corners) :
                            1.;
  }

  /** The range on a @p cell of a @p function that is linear in space. */
  template <int dim, typename Function>
  Interval
  range_of_linear(const Patch<dim, dim> &cell, const Function &function)
  {
    Nodal<double, dim> u;
    Interval           range = empty_interval;
    for (unsigned int i = 0; i <= dim; ++i)
      range = hull(range, u.vertex[i] = function(cell.corners[i]));
    if (!cell.is_curved)
      return range;
    for (unsigned int e = 0; e < n_edges<dim>; ++e)
      u.midpoint[e] = function(
        0.5 * (cell.corners[edge_start(e)] + cell.corners[edge_end(e)]) +
        cell.bulges[e]);
    const Range<double> extrema = exact_extrema(u);
    return {extrema.lowest, extrema.highest};
  }

  /** Whether its map folds it over. */
  template <int dim>
  bool
  is_tangled(const Patch<dim, dim> &cell)
  {
    // The bulges change the map's derivative by less than four times the
    // largest, over each of the heights.
    if (cell.cube == nullptr)
      {
        double most = 0.;
        for (const auto &bulge : cell.bulges)
          most = std::max(most, bulge.norm());
        if (4. * (dim + 1) * most * std::pow(diameter(cell.corners), dim - 1) <
            simplices_in_cube(dim) * std::abs(volume(cell.corners)))
          return false;
      }

    // The determinant is at most cubic, so little can hide between the points
    // of such a lattice. The scheme divides by it only at its rules' points.
    constexpr unsigned int n_gaps = 6;

    const auto folds_at = [&](const SimplexPoint<dim> &point) {
      return !(stretch(cell, point.barycentric) > 0.);
    };
    bool folds = false;
    for (unsigned int q = 0; cell.is_curved && q < rule_size<dim>; ++q)
      folds |= folds_at(simplex_point<dim>(q));
    for (unsigned int i = 0; cell.is_curved && i < std::pow(n_gaps + 1, dim);
         ++i)
      {
        SimplexPoint<dim> point = {{}, 0.};
        int               left  = n_gaps;
        for (unsigned int d = 1, digits = i; d <= dim;
             ++d, digits /= n_gaps + 1)
          {
            point.barycentric[d] = double(digits % (n_gaps + 1)) / n_gaps;
            left -= int(digits % (n_gaps + 1));
          }
        point.barycentric[0] = double(left) / n_gaps;
        folds |= left >= 0 && folds_at(point);
      }
    return folds;
  }
} // namespace DDG::internal

#endif
