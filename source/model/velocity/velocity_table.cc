#include "velocity_table.h"

namespace DDG::internal
{
  std::array<dealii::Tensor<1, 2>, 3>
  curl_at_vertices(const Corners<2> &v, const Nodal<double> &phi)
  {
    const Bernstein<double>             c     = to_bernstein(phi);
    const double                        scale = 1. / volume(v);
    std::array<dealii::Tensor<1, 2>, 3> at_vertex;
    for (unsigned int i = 0; i < 3; ++i)
      at_vertex[i] =
        scale * ((c.edge[i] - c.vertex[i]) * (v[previous(i)] - v[i]) -
                 (c.edge[previous(i)] - c.vertex[i]) * (v[next(i)] - v[i]));
    return at_vertex;
  }

  CellVelocity<2>
  curl(const Patch<2, 2> &cell, const Nodal<double> &phi, const Rule<1> &rule)
  {
    const Corners<2> &v         = cell.corners;
    const auto        at_vertex = curl_at_vertices(v, phi);
    CellVelocity<2>   b;
    for (unsigned int q = 0; q < b.inside.size(); ++q)
      for (unsigned int i = 0; i < v.size(); ++i)
        {
          // On a curved cell, that of the straight one with its Jacobian there.
          const SimplexPoint<2> point = simplex_point<2>(q);
          b.inside[q] +=
            point.barycentric[i] *
            (cell.is_curved ?
               curl_at_vertices(cell.linearized(point.barycentric), phi) :
               at_vertex)[i];
        }

    // From the face's own three values, which the neighbour has too.
    for (unsigned int f = 0; f < 3; ++f)
      {
        const double start = phi.vertex[f], end = phi.vertex[next(f)];
        const double bulge       = (start + end) - 2. * phi.midpoint[f];
        const double over_length = 1. / v[f].distance(v[next(f)]);
        for (unsigned int q = 0; q < rule.size(); ++q)
          b.normal[f][q] =
            ((start - end) -
             2. * (rule[q].barycentric[1] - rule[q].barycentric[0]) * bulge) *
            (cell.is_curved ? 1. / face_of(cell, f).tangent_at(rule[q]).size() :
                              over_length);
      }
    return b;
  }
} // namespace DDG::internal
