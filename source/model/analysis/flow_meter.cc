#include "flow_meter.h"

#include <deal.II/base/quadrature_lib.h>

#include "grid/fine_rule.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * A rule on faces that has the edges, so that no jump can hide beside one.
     * On a triangle they are a hair inside, since a jump along an edge could
     * not be resolved by splitting.
     */
    template <int dim>
    const std::vector<SimplexPoint<dim - 1>> &
    closed_rule()
    {
      static const auto points = []() {
        std::vector<SimplexPoint<dim - 1>> list;
        if constexpr (dim == 1)
          list.push_back(simplex_point<0>(0));
        else
          {
            // A triangle has the square of this number, so it takes fewer.
            constexpr unsigned int               n_points = dim == 2 ? 9 : 6;
            const dealii::QGaussLobatto<dim - 1> cube(n_points);
            const double                         inset = dim == 2 ? 0. : 1e-9;
            for (unsigned int q = 0; q < cube.size(); ++q)
              if (SimplexPoint<dim - 1> point =
                    collapse(as_array(cube.point(q)));
                  point.weight > 0.)
                {
                  point.weight *= cube.weight(q);
                  for (double &l : point.barycentric)
                    l += inset * (1. / dim - l);
                  list.push_back(point);
                }
          }
        return list;
      }();
      return points;
    }

    /** The two halves of an edge, or the four quarters of a triangle. */
    template <int dim>
    std::array<Face<dim>, 2 * dim - 2>
    pieces_of(const Face<dim> &face)
    {
      const auto between = [](const unsigned int a, const unsigned int b) {
        SimplexPoint<dim - 1> point = {};
        point.barycentric[a] += 0.5;
        point.barycentric[b] += 0.5;
        return point;
      };
      std::array<Face<dim>, 2 * dim - 2> pieces;
      for (unsigned int k = 0; k < pieces.size(); ++k)
        {
          std::array<SimplexPoint<dim - 1>, dim> corners;
          for (unsigned int j = 0; j < dim; ++j)
            corners[j] = k < dim ? between(k, j) : between(j, next(j));
          pieces[k] = face.piece(corners);
        }
      return pieces;
    }
  } // namespace

  template <int dim>
  double
  FlowMeter<dim>::roughly(const Simplex<dim> &cell, const Face<dim> &face) const
  {
    const auto    &rule = closed_rule<dim>();
    PointList<dim> points;
    points.reserve(rule.size(), true);
    for (const auto &point : rule)
      points.add(face.Face<dim>::Whole::at(point.barycentric), cell);
    const auto b = velocity.vectors_at(points.positions(), 0., time);

    const dealii::Tensor<1, dim> normal = face.scaled_normal();
    double                       sum    = 0.;
    for (unsigned int q = 0; q < rule.size(); ++q)
      if (const double flow =
            b[q] * (face.is_curved ? face.tangent_at(rule[q]).scaled_normal() :
                                     normal);
          std::isfinite(flow))
        sum +=
          rule[q].weight * grid.density(points.positions().point(q)) * flow;
    return sum;
  }

  // A face is split again while the sum over its pieces differs from its own
  // flow. At the last level a multiple of that difference is noted as
  // unresolved.
  template <int dim>
  double
  FlowMeter<dim>::closely(const Simplex<dim> &cell,
                          const Face<dim>    &face,
                          const double        rough,
                          const double        allowed,
                          const unsigned int  depth)
  {
    // The errors of many pieces add up, and a wild formula must not split a
    // face without end.
    constexpr double       share_of_piece = 0.01;
    constexpr unsigned int most_splits    = 2000;
    if (dim == 1)
      return roughly(cell, face);
    if (depth == 0)
      return rough;

    const auto                      pieces = pieces_of(face);
    std::array<double, 2 * dim - 2> parts;
    double                          sum = 0.;
    for (unsigned int k = 0; k < pieces.size(); ++k)
      sum += parts[k] = roughly(cell, pieces[k]);
    if (!(std::abs(sum - rough) > share_of_piece * allowed) ||
        ++n_splits > most_splits)
      return sum;
    if (depth == 1)
      unresolved += 4. * std::abs(sum - rough);

    sum = 0.;
    for (unsigned int k = 0; k < pieces.size(); ++k)
      sum += closely(cell, pieces[k], parts[k], allowed, depth - 1);
    return sum;
  }

  template class FlowMeter<1>;
  template class FlowMeter<2>;
  template class FlowMeter<3>;
} // namespace DDG::internal
