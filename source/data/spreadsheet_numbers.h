#ifndef ddg_data_spreadsheet_numbers_h
#define ddg_data_spreadsheet_numbers_h

#include <optional>
#include <string>
#include <vector>

// Numbers as spreadsheets write them in any country.
namespace DDG::internal
{
  /**
   * The number in @p cell, if the @p decimal_mark is a point or a comma. The
   * other of the two, a blank or an apostrophe may group thousands.
   */
  std::optional<double>
  read_number(const std::string &cell, const char decimal_mark);

  /** Whether a @p cell is a number with either decimal mark. */
  inline bool
  is_number(const std::string &cell)
  {
    return read_number(cell, '.') || read_number(cell, ',');
  }
} // namespace DDG::internal

#endif
