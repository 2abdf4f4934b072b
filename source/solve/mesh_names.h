#ifndef ddg_solve_mesh_names_h
#define ddg_solve_mesh_names_h

#include "solve/parameters/parameters.h"

namespace DDG::internal
{
  /** Found from the entries' text alone, before the mesh has any names. */
  NamesInUse
  names_in_use(const Parameters &parameters);
} // namespace DDG::internal

#endif
