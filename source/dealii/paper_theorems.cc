#include <ddg/exceptions.h>
#include <ddg/scheme/interval.h>
#include <ddg/time/paper_theorems.h>

#include <deal.II/grid/tria_iterator.h>

#include "grid/simplex.h"
#include "model/scheme_checks.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    /** The share of the area that QLobattoRadauSimplex gives to each vertex. */
    constexpr double vertex_weight = 2. / 81.;

    /**
     * What the theorems need to know of a mesh: its smallest area and its
     * extreme angles.
     */
    struct MeshShape
    {
      explicit MeshShape(const Triangulation<2> &triangulation)
      {
        AssertThrow(triangulation.n_active_cells() > 0 &&
                      triangulation.all_reference_cells_are_simplex(),
                    ExcInvalidInput("The theorems need a mesh of triangles."));
        for (const auto &cell : triangulation.active_cell_iterators())
          {
            const Corners<2> v = {
              {cell->vertex(0), cell->vertex(1), cell->vertex(2)}};
            least_area = std::min(least_area, volume(v));
            for (unsigned int i = 0; i < 3; ++i)
              cotangents = hull(cotangents,
                                (v[next(i)] - v[i]) * (v[previous(i)] - v[i]) /
                                  (2. * volume(v)));
          }
      }

      double least_area = infinity;

      /** The range over all angles. The smallest has the largest cotangent. */
      Interval cotangents = empty_interval;
    };

    /** A term of a minimum, which sets no limit once its divisor vanishes. */
    double
    ratio_or_infinity(const double a, const double b)
    {
      return b > 0. ? a / b : infinity;
    }
  } // namespace

  QLobattoRadauSimplex::QLobattoRadauSimplex()
  {
    // Pairs of a point on [0, 1] and its weight.
    const double root6         = std::sqrt(6.);
    const double lobatto[3][2] = {{0., 1. / 6.}, {0.5, 2. / 3.}, {1., 1. / 6.}};
    const double radau[3][2]   = {{0., 1. / 9.},
                                  {(6. - root6) / 10., (16. + root6) / 36.},
                                  {(6. + root6) / 10., (16. - root6) / 36.}};

    // Each vertex in turn is the apex onto which the unit square collapses. The
    // factor 1 - height is the Jacobian of that map.
    std::vector<Point<2>> points;
    std::vector<double>   shares;
    for (unsigned int apex = 0; apex < 3; ++apex)
      for (const auto &[height, height_weight] : radau)
        for (const auto &[side, side_weight] : lobatto)
          {
            double l[3];
            l[apex]           = height;
            l[next(apex)]     = side * (1. - height);
            l[previous(apex)] = (1. - side) * (1. - height);

            // Two of the three rules meet in each vertex.
            const Point<2>    point(l[1], l[2]);
            const std::size_t q =
              std::find(points.begin(), points.end(), point) - points.begin();
            if (q == points.size())
              {
                points.push_back(point);
                shares.push_back(0.);
              }
            shares[q] += (1. - height) * height_weight * side_weight / 3.;
          }
    initialize(points, shares);
  }

  // With w the vertex weight, s the smallest angle and l the largest, the bound
  // is the least area times
  //
  //   tan(s) min(w / (72 (1 - 4 beta1)), c tan(s) / tan(l)),
  //   c = min(1 / (6 (8 beta1 - 1)), w / (8 (beta0 - 9/4 + 6 beta1)),
  //           w / (4 beta0)).
  double
  theorem_3_1_step(const Triangulation<2> &triangulation, const Scheme &scheme)
  {
    check_theorem_range(scheme, FaceLength::midpoint);

    const MeshShape mesh(triangulation);
    const double    b0 = scheme.beta0, b1 = scheme.beta1;
    const double    tan_smallest = 1. / mesh.cotangents.upper;
    const double    on_face =
      std::min({ratio_or_infinity(1., 6. * (8. * b1 - 1.)),
                ratio_or_infinity(vertex_weight, 8. * (b0 - 2.25 + 6. * b1)),
                vertex_weight / (4. * b0)});
    return mesh.least_area * tan_smallest *
           std::min(ratio_or_infinity(vertex_weight, 72. * (1. - 4. * b1)),
                    tan_smallest * mesh.cotangents.lower * on_face);
  }

  // With s the smallest angle, the bound is the least area times
  //
  //   sin(s) (1 - 1 / sqrt(3)) w0 / (2 beta0 + 8 beta1 + 3).
  double
  theorem_3_2_step(const Triangulation<2> &triangulation,
                   const double            w0,
                   const Scheme           &scheme)
  {
    check_theorem_range(scheme, FaceLength::ray);
    AssertThrow(
      w0 > 0. && w0 <= 1.,
      ExcInvalidInput("The weight w0 must lie in (0, 1], but is ", w0, "."));

    // The second term of the printed minimum, 1 / (8 beta1 + 1), is never less.
    const MeshShape mesh(triangulation);
    const double    sin_smallest = 1. / std::hypot(1., mesh.cotangents.upper);
    return mesh.least_area * sin_smallest * (1. - 1. / std::sqrt(3.)) * w0 /
           (2. * scheme.beta0 + 8. * scheme.beta1 + 3.);
  }
} // namespace DDG
