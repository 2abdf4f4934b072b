#ifndef ddg_mesh_read_quadrilaterals_h
#define ddg_mesh_read_quadrilaterals_h

#include <ddg/mesh/read_mesh.h>

namespace DDG::internal
{
  /**
   * As read_mesh(), but keeps quadrilaterals whole, and refuses triangles.
   */
  MeshInfo
  read_quadrilaterals(const std::string        &file_name,
                      dealii::Triangulation<2> &triangulation);
} // namespace DDG::internal

#endif
