#ifndef ddg_solve_parameters_parameter_entries_h
#define ddg_solve_parameters_parameter_entries_h

#include <deal.II/base/parameter_handler.h>

namespace DDG::internal
{
  /** The entries' names, by section. */
  using EntryNames = std::map<std::string, std::vector<std::string>>;

  /**
   * The entries of ddg-solve. Users' files depend on their names and defaults,
   * so neither may change.
   */
  EntryNames
  declare_entries(dealii::ParameterHandler &handler);
} // namespace DDG::internal

#endif
