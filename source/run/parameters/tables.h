#ifndef ddg_run_parameters_tables_h
#define ddg_run_parameters_tables_h

#include "entry_value.h"
#include "parameters.h"

// The entry Equation/Tables.
namespace DDG::internal
{
  /** Read the files, and make their names known to the formulas. */
  void
  read_tables(const EntryValue &value, Parameters &p);

  /** Each name with a hash of its rows, so that a table may be moved or saved
   * in another way. */
  std::string
  identify_tables(const Parameters &p);
} // namespace DDG::internal

#endif
