#ifndef ddg_solve_parameters_parameter_file_h
#define ddg_solve_parameters_parameter_file_h

#include <filesystem>

#include "parameter_entries.h"

namespace DDG::internal
{
  /**
   * One entry's value.
   */
  struct Entry
  {
    std::string text;
    /** For messages: the entry, and the line that set it. */
    std::string name;
  };

  /**
   * Fills a ParameterHandler from deal.II's format. Its own parser would not
   * take another letter case, name the nearest entry, or remember a line.
   */
  class ParameterFile
  {
    // The names are declared in it.
    dealii::ParameterHandler handler;

  public:
    ParameterFile();

    void
    parse(const std::filesystem::path &file, const unsigned int depth = 0);

    /** @p assignment has the form `Section/Entry=value`. */
    void
    override_with(const std::string &assignment);

    Entry
    operator()(const std::string &section, const std::string &entry) const;

    /** Replace a value for print(). */
    void
    replace(const std::string &section,
            const std::string &entry,
            const std::string &value);

    /** In a form that parse() reads back the same. */
    std::string
    print();

    const EntryNames         names;
    std::vector<std::string> warnings;

  private:
    void
    parse_statement(const std::string           &statement,
                    const std::filesystem::path &file,
                    const std::string           &place,
                    const unsigned int           depth);

    std::string
    find_section(const std::string &given, const std::string &place) const;

    std::string
    find_entry(const std::string &section,
               const std::string &given,
               const std::string &place) const;

    void
    assign(const std::string &section,
           const std::string &entry,
           const std::string &value,
           const std::string &place);

    std::string open_section;
    /** Where each Section/Entry was set. */
    std::map<std::string, std::string> places;
  };
} // namespace DDG::internal

#endif
