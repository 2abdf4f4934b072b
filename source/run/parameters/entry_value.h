#ifndef ddg_run_parameters_entry_value_h
#define ddg_run_parameters_entry_value_h

#include <ddg/exceptions.h>

#include "formula/expression.h"
#include "parameter_file.h"

namespace DDG::internal
{
  /**
   * An entry's text, with the means to read it as a word, a number or a path.
   * Text that does not fit raises an error that names the entry and its line.
   */
  class EntryValue : public Entry
  {
  public:
    /** What the entries of one run are read against. */
    struct Source
    {
      const ParameterFile  &file;
      const FormulaContext &context;
      /** Relative paths start here. */
      std::filesystem::path directory;
    };

    EntryValue(Entry entry, const Source &source);

    /** Whether the text is @p word, in any letter case. */
    bool
    is(const std::string &word) const;

    /** A number may be a formula without variables, such as 2*pi. See
     * Expression for the @p part. */
    double
    number(const std::string &part = {}) const;

    double
    positive() const;

    /** Exactly @p n numbers, separated by commas. */
    std::vector<double>
    numbers(const std::size_t n) const;

    /** A number for each of the mesh's coordinates. Any others are zero. */
    dealii::Point<3>
    point() const;

    std::filesystem::path
    path() const;

    /** A piece of the text, to be read under this entry's name. */
    EntryValue
    part(const std::string &piece) const;

    /** Another entry of the same run. */
    EntryValue
    other(const std::string &section, const std::string &entry) const;

    /** Throws the entry's name and @p complaint unless @p holds. */
    template <typename... Parts>
    void
    require(const bool holds, const Parts &...complaint) const
    {
      AssertThrow(holds, ExcInvalidInput("", name, complaint...));
    }

  private:
    const Source &source;
  };
} // namespace DDG::internal

#endif
