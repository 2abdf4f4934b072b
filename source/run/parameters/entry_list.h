#ifndef ddg_run_parameters_entry_list_h
#define ddg_run_parameters_entry_list_h

#include <deque>

#include "entry_declaration.h"

namespace DDG::internal
{
  /**
   * The entries of a program, in the order in which they are listed and read.
   *
   * Whatever concerns every entry is a walk over this list: telling a
   * ParameterFile what to accept, reading the values, and choosing what a
   * checkpoint notes. So a new entry needs nothing but its EntryDeclaration.
   */
  class EntryList
  {
  public:
    /** The entries that are added from now on belong to @p name. */
    void
    start_section(const std::string &name);

    /**
     * @p description serves --print-parameters and the manual alike. It may
     * have `code` in backquotes, and name a page as docs/page.md#heading.
     */
    EntryDeclaration &
    add(const std::string &name, const std::string &description);

    /** Declare the entries that have been added since the last call. */
    void
    declare_in(ParameterFile &file);

    /** The first entry to which the @p file gives something other than its
     * default. */
    std::optional<Entry>
    first_changed(const ParameterFile &file) const;

    /** Fill each declaration's target, and then run the steps afterwards. */
    void
    read(const EntryValue::Source &source) const;

    /** Each Section/Entry that a resumed run must keep. */
    std::map<std::string, FixedEntry>
    identity(const ParameterFile &file) const;

    /** Put EntryDeclaration::recorded_as() into effect. */
    void
    record_in(ParameterFile &file) const;

  private:
    std::string                  section;
    std::deque<EntryDeclaration> entries;
    std::size_t                  n_declared = 0;
  };
} // namespace DDG::internal

#endif
