#ifndef ddg_operators_velocity_table_h
#define ddg_operators_velocity_table_h

#include <ddg/scheme/quadrature.h>

#include <vector>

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
    /** By active cell index. */
    std::vector<CellVelocity> cells;

    /** Whether (b, grad v) = <b.n, v> holds for every test function. */
    bool is_solenoidal = false;
  };
} // namespace DDG::internal

#endif
