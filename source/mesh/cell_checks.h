#ifndef ddg_mesh_cell_checks_h
#define ddg_mesh_cell_checks_h

#include <stdexcept>

#include "mesh_description.h"
#include "triangle.h"

namespace DDG::internal
{
  inline std::runtime_error
  fault_at(const dealii::Point<2> &point, const std::string &fault)
  {
    return std::runtime_error("At " + to_string(point) + " " + fault);
  }

  /** In cell sizes. Mesh files round positions to far less than this. */
  constexpr double touching_distance = 1e-6;

  inline Corners<2>
  corners_of(const MeshDescription &mesh, const std::size_t cell)
  {
    const auto &v = mesh.cells[cell].vertices;
    return {{mesh.vertices[v[0]], mesh.vertices[v[1]], mesh.vertices[v[2]]}};
  }

  /** An edge that only one cell has. That cell lies to its left. */
  struct BoundaryEdge
  {
    unsigned int start, end, cell;
  };

  /**
   * Throws std::runtime_error if two cells lie on the same side of an edge.
   * They must run anticlockwise.
   */
  std::vector<BoundaryEdge>
  find_boundary_edges(const MeshDescription &mesh);

  /**
   * Throws std::runtime_error if cells overlap. Returns a note if cells touch
   * without sharing a face, and otherwise nothing.
   */
  std::string
  check_contacts(const MeshDescription           &mesh,
                 const std::vector<BoundaryEdge> &edges);
} // namespace DDG::internal

#endif
