#ifndef ddg_run_parameters_sections_sections_h
#define ddg_run_parameters_sections_sections_h

#include "run/parameters/entry_list.h"
#include "run/parameters/parameters.h"

namespace DDG::internal
{
  /** Throws if an entry that is only for plane meshes @p is_used on another. */
  inline void
  require_plane(const Parameters &p,
                const EntryValue &value,
                const bool        is_used)
  {
    value.require(!is_used || p.dimension() == 2,
                  " = ",
                  value.text,
                  " needs a mesh in two dimensions, and this one has ",
                  dimension_in_words(p.dimension()),
                  ".");
  }

  /**
   * A function that adds the entries of one subsection, and ties them to
   * members of @p p. Users' files depend on the names, so none may change.
   *
   * After a change to one, build ddg-solve and run
   * tests/solve/test_parameter_reference.py as a script. It writes the tables
   * of docs/parameters.md anew.
   */
  using DeclareSection = void(EntryList &entries, Parameters &p);

  DeclareSection declare_mesh_section, declare_equation_section,
    declare_scheme_section, declare_time_section, declare_adaptivity_section,
    declare_output_section;

  /** Like DeclareSection, for the entries that belong to an @p unknown. The
   * first three functions add them to the present subsection. */
  using DeclareForUnknown = void(EntryList      &entries,
                                 Parameters     &p,
                                 UnknownEntries &unknown);

  DeclareForUnknown declare_terms, declare_conditions, declare_own_bounds,
    declare_bounds_section;
} // namespace DDG::internal

#endif
