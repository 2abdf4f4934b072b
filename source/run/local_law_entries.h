#ifndef ddg_run_local_law_entries_h
#define ddg_run_local_law_entries_h

#include "case_mesh.h"
#include "model/local_laws.h"
#include "part_names.h"
#include "run/parameters/parameters.h"

namespace DDG::internal
{
  template <int dim>
  std::vector<typename LocalLaws<dim>::Contact>
  read_contacts(const Parameters &parameters, const PartNames &regions);

  /** Those of Equation/Point sources, Surface sources and Contact, or null if
   * there are none. */
  template <int dim>
  std::shared_ptr<const LocalLaws<dim>>
  make_local_laws(const Parameters &parameters, const CaseMesh<dim> &mesh);
} // namespace DDG::internal

#endif
