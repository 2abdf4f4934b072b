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

  /**
   * Throws std::runtime_error if cells overlap. They must run anticlockwise.
   * Returns a note if cells touch without sharing a face, and otherwise
   * nothing.
   */
  std::string
  check_contacts(const MeshDescription &mesh);
} // namespace DDG::internal

#endif
