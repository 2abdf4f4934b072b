#ifndef ddg_run_parameters_fields_h
#define ddg_run_parameters_fields_h

#include "entry_value.h"
#include "parameters.h"

// The entry Equation/Fields.
namespace DDG::internal
{
  /** Read the files, and make their names known to the formulas. */
  void
  read_fields(const EntryValue &value, Parameters &p);

  /** Throws if the run would write over one of them. */
  void
  check_fields_are_kept(const EntryValue &value, const Parameters &p);

  /** Each name with a hash of its data, so that a file may be moved. */
  std::string
  identify_fields(const Parameters &p);
} // namespace DDG::internal

#endif
