#ifndef ddg_solve_case_mesh_h
#define ddg_solve_case_mesh_h

#include <deal.II/grid/tria.h>

#include "io/parameters.h"
#include "part_names.h"

namespace DDG::internal
{
  /**
   * The mesh of the Mesh section: read, moved, refined and made periodic.
   */
  struct CaseMesh
  {
    explicit CaseMesh(const Parameters &parameters);

    dealii::Triangulation<2> triangulation;

    /** Periodic boundaries are not present. */
    PartNames boundaries, regions;

    /** Sentences for the user. */
    std::vector<std::string> notes;
  };

  /**
   * Throws if the mesh, refined that often, would not fit this machine.
   */
  void
  check_memory(const Parameters &parameters, const unsigned int refinements);
} // namespace DDG::internal

#endif
