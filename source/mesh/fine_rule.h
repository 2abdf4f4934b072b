#ifndef ddg_mesh_fine_rule_h
#define ddg_mesh_fine_rule_h

#include <ddg/exceptions.h>

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>

#include <vector>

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
   * A collapsed Gauss rule with 12 x 12 or 7 x 7 x 7 points, fine enough for
   * data that jump inside a cell.
   */
  template <int dim>
  const std::vector<SimplexPoint<dim>> &
  fine_rule()
  {
    static const std::vector<SimplexPoint<dim>> points = []() {
      const dealii::QGauss<dim>      cube(dim == 2 ? 12 : 7);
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
   * Samples deal.II's functions at the points of the fine_rule().
   */
  template <int dim>
  class FineSampler
  {
  public:
    /** Throws, naming the function @p what, if it is not finite at a point. */
    const std::vector<double> &
    sample(const dealii::Function<dim> &function,
           const Corners<dim>          &corners,
           const char                  *what)
    {
      for (std::size_t q = 0; q < points.size(); ++q)
        positions[q] = position(corners, points[q].barycentric);
      function.value_list(positions, values);

      for (std::size_t q = 0; q < points.size(); ++q)
        AssertThrow(
          std::isfinite(values[q]),
          ExcInvalidInput(
            what, " is not finite at ", to_string(positions[q]), "."));
      return values;
    }

    const std::vector<SimplexPoint<dim>> &points = fine_rule<dim>();

  private:
    std::vector<dealii::Point<dim>> positions{points.size()};
    std::vector<double>             values = std::vector<double>(points.size());
  };
} // namespace DDG::internal

#endif
