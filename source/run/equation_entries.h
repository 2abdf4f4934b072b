#ifndef ddg_run_equation_entries_h
#define ddg_run_equation_entries_h

#include "case_mesh.h"
#include "grid/regional_function.h"
#include "model/formula_equation.h"
#include "run/parameters/parameters.h"

namespace DDG::internal
{
  /** The equation of unknown number @p c. A velocity starts out as
   * compressible. */
  template <int dim>
  FormulaEquation<dim>
  make_equation(const Parameters    &parameters,
                const unsigned int   c,
                const CaseMesh<dim> &mesh);

  /** For a search for a steady state of unknown @p c: the middle of its
   * boundary values, or else the value nearest to zero that its given bounds
   * allow. */
  template <int dim>
  double
  first_guess(const Parameters    &parameters,
              const unsigned int   c,
              const CaseMesh<dim> &mesh);

  /** The @p context may know more names than that of the @p unknown. */
  template <int dim>
  RegionalFunction<dim>
  make_initial_value(const Parameters     &parameters,
                     const UnknownEntries &unknown,
                     const PartNames      &regions,
                     const FormulaContext &context);
} // namespace DDG::internal

#endif
