#ifndef ddg_run_parameters_unknown_sections_h
#define ddg_run_parameters_unknown_sections_h

#include "run/parameters/entry_list.h"
#include "run/parameters/parameters.h"

namespace DDG::internal
{
  /** Add a `subsection Unknown NAME`, which the file has opened at a @p place.
   */
  void
  declare_unknown(EntryList         &entries,
                  Parameters        &p,
                  const std::string &name,
                  const std::string &place);

  /** Make the unknowns' names known to the formulas. Throws if the @p file has
   * set an entry of a lone unknown too. */
  void
  name_unknowns(const ParameterFile &file, Parameters &p);

  /** Equation/Reactions. Each rate becomes a definition. */
  void
  read_reactions(const EntryValue &value, Parameters &p);
} // namespace DDG::internal

#endif
