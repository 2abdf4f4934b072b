#include "velocity_table.h"

namespace DDG::internal
{
  CellVelocity
  curl(const Corners &v, const Nodal<double> &phi, const FaceRule &rule)
  {
    // A linear function, so the vertices determine it.
    const Bernstein<double> c     = to_bernstein(phi);
    const double            scale = 1. / area(v);
    dealii::Tensor<1, 2>    at_vertex[3];
    for (unsigned int i = 0; i < 3; ++i)
      at_vertex[i] =
        scale * ((c.edge[i] - c.vertex[i]) * (v[previous(i)] - v[i]) -
                 (c.edge[previous(i)] - c.vertex[i]) * (v[next(i)] - v[i]));

    CellVelocity b;
    for (unsigned int q = 0; q < n_cell_points; ++q)
      for (unsigned int i = 0; i < 3; ++i)
        for (unsigned int d = 0; d < 2; ++d)
          b.inside[q][d] += cell_point(q).barycentric[i] * at_vertex[i][d];

    // From the face's own three values, which the neighbour has too.
    for (unsigned int f = 0; f < 3; ++f)
      {
        const double start = phi.vertex[f], end = phi.vertex[next(f)];
        const double bulge       = (start + end) - 2. * phi.midpoint[f];
        const double over_length = 1. / v[f].distance(v[next(f)]);
        for (unsigned int q = 0; q < n_face_points; ++q)
          b.normal[f][q] =
            ((start - end) - 4. * rule.points[q].offset * bulge) * over_length;
      }
    return b;
  }
} // namespace DDG::internal
