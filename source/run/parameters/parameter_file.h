#ifndef ddg_run_parameters_parameter_file_h
#define ddg_run_parameters_parameter_file_h

#include <deal.II/base/parameter_handler.h>

#include <filesystem>
#include <functional>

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
   * The text of each entry, as a file and the command line have set it.
   *
   * A ParameterHandler keeps the values, checks their patterns and prints them.
   * deal.II's format is parsed here, because the handler's own parser would not
   * take another letter case, name the nearest entry, or remember a line.
   */
  class ParameterFile
  {
  public:
    void
    declare(const std::string                   &section,
            const std::string                   &entry,
            const std::string                   &default_text,
            const dealii::Patterns::PatternBase &pattern,
            const std::string                   &description);

    /** A file may open any `subsection FAMILY NAME`. For a new one,
     * `declare_section(name, place)` must declare its entries. */
    using DeclareSection =
      std::function<void(const std::string &, const std::string &)>;
    void
    accept_sections(const std::string &word, DeclareSection declare_section)
    {
      family         = word;
      declare_member = std::move(declare_section);
    }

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

    /** What parse() has accepted, but may be a slip. */
    std::vector<std::string> warnings;

  private:
    void
    parse_statement(const std::string           &statement,
                    const std::filesystem::path &file,
                    const std::string           &place,
                    const unsigned int           depth);

    /** The file to include: beside the including @p file, or else in the
     * working directory. */
    std::filesystem::path
    find_included(const std::string           &name,
                  const std::filesystem::path &file,
                  const std::string           &place);

    /** @p assignment has the form `Entry = value`. */
    void
    parse_assignment(const std::string           &assignment,
                     const std::filesystem::path &file,
                     const std::string           &place);

    /** Like find_section(), but it declares a new subsection of the family. */
    std::string
    open(const std::string &given, const std::string &place);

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

    dealii::ParameterHandler handler;
    /** The entries' names, by section. */
    std::map<std::string, std::vector<std::string>> names;

    std::string open_section;

    std::string    family;
    DeclareSection declare_member;
    /** Where each Section/Entry was set. */
    std::map<std::string, std::string> places;
  };
} // namespace DDG::internal

#endif
