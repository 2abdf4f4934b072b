#ifndef ddg_mesh_box_mesh_h
#define ddg_mesh_box_mesh_h

#include <ddg/mesh/read_mesh.h>

namespace DDG::internal
{
  /**
   * Fill an empty triangulation with a rectangle or a box, divided @p n times
   * in each direction. Each piece is two triangles or six tetrahedra around a
   * diagonal, and the mirror image of its neighbours, so that no direction is
   * preferred. The sides have the ids 1, 2, ..., the lower x first.
   */
  template <int dim>
  MeshInfo
  make_box(const std::array<dealii::Point<dim>, 2> &corners,
           const std::array<unsigned int, dim>     &n,
           const bool                               keeps_quadrilaterals,
           dealii::Triangulation<dim>              &triangulation);
} // namespace DDG::internal

#endif
