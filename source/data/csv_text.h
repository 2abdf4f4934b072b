#ifndef ddg_data_csv_text_h
#define ddg_data_csv_text_h

#include <array>
#include <optional>
#include <string>
#include <vector>

// The lines and cells of CSV files.
namespace DDG::internal
{
  /**
   * What may separate the columns. The first wins a tie, so the comma, which
   * may be a decimal mark, comes last.
   */
  inline constexpr std::array<char, 5> csv_separators = {
    {';', '\t', '|', ' ', ','}};

  /** The end of a message on a row that has too many cells. */
  inline std::string
  advice_on_commas(const char separator)
  {
    return separator == ',' ?
             ". With decimal commas, separate the columns by \";\"" :
             "";
  }

  /**
   * The cells of a @p line, trimmed and without their quotes. If a blank is the
   * @p separator, a run of blanks counts as one.
   */
  std::vector<std::string>
  cells_of(const std::string &line, const char separator);

  /**
   * Whether a @p line starts with `#`, other than as a row whose first cell is
   * a spreadsheet's error, such as `#N/A`.
   */
  bool
  is_comment(const std::string &line);

  /**
   * Whether a digit comes first after any sign or decimal mark, as in `5mm`.
   */
  bool
  starts_with_digit(const std::string &cell);

  /** Whether a @p cell is empty, or says that a value is missing. */
  bool
  is_gap(const std::string &cell);

  /**
   * The decimal mark of a @p cell that is a number with only one of the two
   * marks.
   */
  std::optional<char>
  decimal_mark_of(const std::string &cell);

  /**
   * Why the number in a @p cell cannot safely be read with a decimal point, in
   * a file where no cell has a decimal_mark_of(). It is empty if there is no
   * doubt.
   */
  std::string
  doubt_on_thousands(const std::string &cell, const char separator);
} // namespace DDG::internal

#endif
