#ifndef ddg_mesh_import_mesh_h
#define ddg_mesh_import_mesh_h

#include <ddg/mesh/read_mesh.h>

#include "mesh_file.h"

namespace DDG::internal
{
  /**
   * The two halves of read_mesh(), for a program that learns the dimension from
   * the file. Both throw ExcInvalidInput.
   */
  struct LoadedMesh
  {
    LoadedMesh(std::string file_name, const MeshParsing parsing);

    /** To keep quadrilaterals whole is to refuse triangles. */
    template <int dim>
    MeshInfo
    create(dealii::Triangulation<dim> &triangulation,
           const bool                  keeps_quadrilaterals = false) const;

    const std::string file_name;
    const MeshFile    file;
  };
} // namespace DDG::internal

#endif
