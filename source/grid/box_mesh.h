#ifndef ddg_grid_box_mesh_h
#define ddg_grid_box_mesh_h

#include <ddg/mesh/read_mesh.h>

#include "axis_division.h"

namespace DDG::internal
{
  /**
   * The sides of a line, a rectangle or a box. Their ids are 1, 2, ... in this
   * order.
   */
  std::vector<std::string>
  names_of_sides(const unsigned int dim);

  /**
   * Fill an empty triangulation with a line, a rectangle or a box, divided
   * along the first of the @p axes. Each square is two triangles, and each cube
   * six tetrahedra around a diagonal. They are the mirror images of their
   * neighbours, so that no direction is preferred. The pieces of a line are the
   * regions 1, 2, ...
   */
  template <int dim>
  MeshInfo
  make_box(const std::array<AxisDivision, 3> &axes,
           const bool                         keeps_cubes,
           dealii::Triangulation<dim>        &triangulation);
} // namespace DDG::internal

#endif
