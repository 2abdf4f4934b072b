#ifndef ddg_run_steady_start_h
#define ddg_run_steady_start_h

#include "case_mesh.h"

// `Initial value = steady`.
namespace DDG::internal
{
  /** Whether the initial value uses that word, and the file has not given it a
   * meaning. */
  bool
  starts_from_steady_state(const Parameters &parameters);

  /**
   * The context for the initial value. In it, `steady` is a field: the steady
   * state on the @p mesh of the data at the start time. A sentence on it is
   * added to the @p choices.
   */
  template <int dim>
  FormulaContext
  with_steady_state(const Parameters                           &parameters,
                    const std::shared_ptr<const CaseMesh<dim>> &mesh,
                    std::vector<std::string>                   &choices);
} // namespace DDG::internal

#endif
