#ifndef ddg_grid_read_import_mesh_h
#define ddg_grid_read_import_mesh_h

#include <ddg/mesh/read_mesh.h>

#include "grid/curved_edges.h"

namespace DDG::internal
{
  /**
   * The names by which a parameter file refers to boundaries and to regions.
   *
   * Some groups and names of a mesh file were unknown to release 0.3. They
   * change what the name `0` means, what the results are called, and the ids
   * that a checkpoint holds. So they count only if one of them is in use.
   */
  struct NamesInUse
  {
    std::vector<std::string> boundaries, regions;
  };

  /**
   * The two halves of read_mesh(), for a program that learns the dimension from
   * the file. Both throw ExcInvalidInput.
   */
  struct LoadedMesh
  {
    LoadedMesh(std::string file_name, const MeshParsing parsing);

    /** To keep quadrilaterals whole is to refuse triangles. Without the @p
     * names, the result suits a program: see read_mesh(). */
    template <int dim>
    MeshInfo
    create(dealii::Triangulation<dim>      &triangulation,
           const bool                       keeps_cubes = false,
           const std::optional<NamesInUse> &names       = {},
           const Curves curves = Curves::straightened_if_tangled) const;

    const std::string file_name;
    const MeshFile    file;
  };
} // namespace DDG::internal

#endif
