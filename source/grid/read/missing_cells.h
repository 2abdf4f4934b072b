#ifndef ddg_grid_read_missing_cells_h
#define ddg_grid_read_missing_cells_h

#include "grid/cell_checks.h"
#include "mesh_file.h"

// Gmsh saves only the surfaces or volumes that are in a physical group, so a
// forgotten one leaves a valid mesh of too small a domain. So does a partial
// export from any other program. The trace is that the boundary groups enclose
// more than the cells cover. Each function returns a warning, or nothing.
namespace DDG::internal
{
  /**
   * For a part at the boundary: some of the file's faces then lie outside all
   * cells. @p mesh has the file's cells, as simplices.
   */
  template <int dim>
  std::string
  find_faces_beyond_cells(const MeshFile             &file,
                          const MeshDescription<dim> &mesh);

  /**
   * For a part inside: it leaves a hole with no face in any group, although all
   * faces around the domain are in one.
   */
  template <int dim>
  std::string
  find_hole_without_group(const MeshFile                       &file,
                          const MeshDescription<dim>           &mesh,
                          const std::vector<BoundaryFace<dim>> &boundary);
} // namespace DDG::internal

#endif
