#ifndef ddg_velocity_velocity_table_h
#define ddg_velocity_velocity_table_h

#include <vector>

#include "mesh/triangle.h"

namespace DDG::internal
{
  /**
   * A velocity b at one cell's quadrature points.
   */
  struct CellVelocity
  {
    double inside[n_cell_points][2] = {};

    /** b.n on each face. The neighbour must hold exactly the opposite. */
    double normal[3][n_face_points] = {};
  };

  struct VelocityTable
  {
    /** By place in the TriangleTable, for the ghosts too. */
    std::vector<CellVelocity> cells;

    /**
     * Whether each cell's net outflow is zero. The operators then transport
     * only u's difference from the cell's mean, which changes no mean, and
     * keeps a constant exactly constant whatever the samples inside are.
     */
    bool is_solenoidal = false;
  };

  /**
   * The mean of b.n over one face.
   */
  inline double
  mean_outflow(const CellVelocity &b,
               const unsigned int  face,
               const FaceRule     &rule)
  {
    double sum = 0.;
    for (unsigned int q = 0; q < n_face_points; ++q)
      sum += rule.points[q].weight * b.normal[face][q];
    return sum;
  }

  /**
   * The velocity of a quadratic stream function.
   */
  CellVelocity
  curl(const Corners &v, const Nodal<double> &phi, const FaceRule &rule);
} // namespace DDG::internal

#endif
