#ifndef ddg_mesh_missing_cells_h
#define ddg_mesh_missing_cells_h

#include "cell_checks.h"
#include "mesh_file.h"

// Gmsh saves only the surfaces that are in a physical group, so a forgotten one
// leaves a valid mesh of too small a domain. Its trace is that the boundary
// groups enclose more than the cells cover. Each function returns a warning, or
// nothing.
namespace DDG::internal
{
  /**
   * For a surface at the boundary: edges of the file's curves then lie outside
   * all cells. @p mesh has the file's cells, as triangles.
   */
  std::string
  find_curves_beyond_cells(const MeshFile &file, const MeshDescription &mesh);

  /**
   * For a surface inside: it leaves a hole with no face in any group, although
   * all faces around the domain are in one.
   */
  std::string
  find_hole_without_group(const MeshDescription           &mesh,
                          const std::vector<BoundaryEdge> &boundary);
} // namespace DDG::internal

#endif
