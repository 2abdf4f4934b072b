#ifndef ddg_grid_cell_checks_h
#define ddg_grid_cell_checks_h

#include <stdexcept>

#include "mesh_description.h"

namespace DDG::internal
{
  template <int dim>
  std::runtime_error
  fault_at(const dealii::Point<dim> &point, const std::string &fault)
  {
    return std::runtime_error("At " + to_string(point) + " " + fault);
  }

  /**
   * Things that are closer than this many cell sizes touch. Mesh files round
   * positions to far less.
   */
  constexpr double touching_distance = 1e-6;

  /** A face that only one cell has, as that cell lists it. */
  template <int dim>
  struct BoundaryFace
  {
    FaceVertices<dim> vertices;
    unsigned int      cell;
  };

  /**
   * Throws std::runtime_error if two cells lie on the same side of a face. They
   * must be simplices with a positive volume().
   */
  template <int dim>
  std::vector<BoundaryFace<dim>>
  find_boundary_faces(const MeshDescription<dim> &mesh);

  /**
   * Throws std::runtime_error if cells overlap. Returns a note if cells touch
   * without sharing a face, and otherwise nothing.
   */
  template <int dim>
  std::string
  check_contacts(const MeshDescription<dim>           &mesh,
                 const std::vector<BoundaryFace<dim>> &faces);
} // namespace DDG::internal

#endif
