#ifndef ddg_data_csv_text_h
#define ddg_data_csv_text_h

#include <optional>
#include <string>
#include <vector>

// The lines and cells of CSV files.
namespace DDG::internal
{
  /** Without their quotes. A run of blanks is one separator. */
  std::vector<std::string>
  cells_of(const std::string &line, const char separator);

  /** A row whose first cell is a spreadsheet's error, such as #N/A, is none. */
  bool
  is_comment(const std::string &line);

  /** After any sign or decimal mark, as `5mm` does. */
  bool
  starts_with_digit(const std::string &cell);

  /** Whether it is empty, or says that a value is missing. */
  bool
  is_gap(const std::string &cell);

  /** Nothing, unless the @p cell is a number with only one of the marks. */
  std::optional<char>
  decimal_mark_of(const std::string &cell);

  /** Of a number in a file that has no decimal_mark_of() any: why it cannot be
   * read with a point. It is empty if it can. */
  std::string
  doubt_on_thousands(const std::string &cell, const char separator);
} // namespace DDG::internal

#endif
