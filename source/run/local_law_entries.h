#ifndef ddg_run_local_law_entries_h
#define ddg_run_local_law_entries_h

#include "case_mesh.h"
#include "model/formula_equation.h"
#include "model/local_laws.h"
#include "part_names.h"
#include "run/parameters/parameters.h"

namespace DDG::internal
{
  /** The items `region, region: conductance` of Equation/Contact. */
  template <int dim>
  std::vector<typename LocalLaws<dim>::Contact>
  read_contacts(const Entry          &entry,
                const FormulaContext &context,
                const PartNames      &regions);

  /** Give the @p equation its point sources, surface sources and contacts. */
  template <int dim>
  void
  add_local_laws(const Parameters     &parameters,
                 const UnknownEntries &unknown,
                 const CaseMesh<dim>  &mesh,
                 FormulaEquation<dim> &equation);
} // namespace DDG::internal

#endif
