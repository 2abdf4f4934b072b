#ifndef ddg_run_mesh_names_h
#define ddg_run_mesh_names_h

#include "run/parameters/parameters.h"

namespace DDG::internal
{
  /** The names of regions and boundaries that the entries use. They are found
   * from the entries' text alone, before the mesh has any names. */
  NamesInUse
  names_in_use(const Parameters &parameters);
} // namespace DDG::internal

#endif
