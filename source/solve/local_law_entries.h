#ifndef ddg_solve_local_law_entries_h
#define ddg_solve_local_law_entries_h

#include "equation/local_laws.h"
#include "part_names.h"
#include "solve/parameters/parameters.h"

namespace DDG::internal
{
  std::vector<LocalLaws<2>::Contact>
  read_contacts(const Parameters &parameters, const PartNames &regions);

  /** Those of Equation/Point sources and Equation/Contact, or null if there are
   * none. */
  std::shared_ptr<const LocalLaws<2>>
  make_local_laws(const Parameters &parameters, const PartNames &regions);
} // namespace DDG::internal

#endif
