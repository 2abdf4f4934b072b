#ifndef ddg_run_steady_start_h
#define ddg_run_steady_start_h

#include "case_mesh.h"

// `Initial value = steady`.
namespace DDG::internal
{
  /** Whether the initial value uses that word, and the file has not given it a
   * meaning. */
  bool
  starts_from_steady_state(const UnknownEntries &unknown);

  /** What an initial value is read in, and any sentence on it for the user. */
  struct StartContext
  {
    FormulaContext           context;
    std::vector<std::string> choices = {};
  };

  /** One for each unknown. In it, `steady` is a field: the unknown's part of
   * the steady state on the @p mesh of the data at the start time. */
  template <int dim>
  std::vector<StartContext>
  with_steady_state(const Parameters                           &parameters,
                    const std::shared_ptr<const CaseMesh<dim>> &mesh);
} // namespace DDG::internal

#endif
