#ifndef ddg_grid_fine_rule_h
#define ddg_grid_fine_rule_h

#include <ddg/exceptions.h>

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>

#include <vector>

#include "base/array_operations.h"
#include "parsed_function.h"
#include "simplex.h"

namespace DDG::internal
{
  /**
   * The point of a simplex that a point of the unit cube collapses onto. Its
   * weight is the map's Jacobian, relative to the simplex's volume.
   */
  template <std::size_t n, int dim = int(n)>
  SimplexPoint<dim>
  collapse(const std::array<double, n> &on_cube)
  {
    SimplexPoint<dim> point = {{1.}, 1.};
    double           &rest  = point.barycentric[0];
    for (unsigned int d = 0; d < dim; ++d)
      {
        point.weight *= (d + 1) * rest;
        point.barycentric[d + 1] = rest * on_cube[d];
        rest *= 1. - on_cube[d];
      }
    return point;
  }

  /**
   * A collapsed Gauss rule with 12, 12 x 12 or 7 x 7 x 7 points, fine enough
   * for data that jump inside a cell.
   */
  template <int dim>
  const std::vector<SimplexPoint<dim>> &
  fine_rule()
  {
    static const std::vector<SimplexPoint<dim>> points = []() {
      const dealii::QGauss<dim>      cube(dim < 3 ? 12 : 7);
      std::vector<SimplexPoint<dim>> list;
      for (unsigned int q = 0; q < cube.size(); ++q)
        {
          Coordinates<dim> x = as_array(cube.point(q));
          std::reverse(x.begin(), x.end());
          list.push_back(collapse(x));
          list.back().weight *= cube.weight(q);
        }
      return list;
    }();
    return points;
  }

  /**
   * Samples deal.II's functions at the points of the fine_rule(). All is in
   * arrays over the points, so that the loops use SIMD.
   */
  template <int dim>
  class FineSampler
  {
  public:
    FineSampler()
    {
      for (const SimplexPoint<dim> &point : points)
        weights.push_back(point.weight);
      for (unsigned int k = 1; k <= dim; ++k)
        for (const SimplexPoint<dim> &point : points)
          barycentric.push_back(point.barycentric[k]);
      for (unsigned int e = 0; e < n_edges<dim>; ++e)
        for (const SimplexPoint<dim> &point : points)
          barycentric.push_back(4. * point.barycentric[edge_start(e)] *
                                point.barycentric[edge_end(e)]);
    }

    /** The points on a simplex. They are valid until the next call. */
    Positions<dim>
    positions_on(const Patch<dim, dim> &simplex)
    {
      const Corners<dim> &corners   = simplex.corners;
      Positions<dim>      positions = {points.size()};
      for (unsigned int d = 0; d < dim; ++d)
        {
          double edges[dim + n_edges<dim>];
          for (unsigned int k = 0; k < dim; ++k)
            edges[k] = corners[k + 1][d] - corners[0][d];
          for (unsigned int e = 0; e < n_edges<dim>; ++e)
            edges[dim + e] = simplex.bulges[e][d];
          x[d].resize(points.size());
          combine_arrays(points.size(),
                         corners[0][d],
                         simplex.is_curved ? dim + n_edges<dim> : dim,
                         edges,
                         barycentric.data(),
                         x[d].data());
          positions.x[d] = x[d].data();
        }
      for (std::size_t q = 0; q < points.size() && simplex.cube; ++q)
        {
          const dealii::Point<dim> point = simplex.at(points[q].barycentric);
          for (unsigned int d = 0; d < dim; ++d)
            x[d][q] = point[d];
        }
      return positions;
    }

    /** Throws, naming the function @p what, if it is not finite at a point. */
    const std::vector<double> &
    sample(const dealii::Function<dim> &function,
           const Patch<dim, dim>       &simplex,
           const char                  *what)
    {
      const Positions<dim> positions = positions_on(simplex);
      sample_function(function, positions, values);
      const std::size_t q = first_not_finite(values.size(), values.data());
      AssertThrow(
        q == values.size(),
        ExcInvalidInput(
          what, " is not finite at ", to_string(positions.point(q)), "."));
      return values;
    }

    /** Over the volume of the straight simplex. They are valid until the next
     * call. */
    const std::vector<double> &
    weights_on(const Patch<dim, dim> &simplex)
    {
      if (!simplex.is_curved)
        return weights;
      stretched.clear();
      for (const SimplexPoint<dim> &point : points)
        stretched.push_back(point.weight * stretch(simplex, point.barycentric));
      return stretched;
    }

    const std::vector<SimplexPoint<dim>> &points = fine_rule<dim>();

  private:
    std::vector<double> weights, stretched;

    /** The coordinates from the second on, and then each edge's bubble. */
    std::vector<double>                  barycentric;
    std::array<std::vector<double>, dim> x;
    std::vector<double>                  values;
  };
} // namespace DDG::internal

#endif
