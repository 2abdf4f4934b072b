#include "csv_text.h"

#include <regex>
#include <set>

#include "base/text.h"
#include "spreadsheet_numbers.h"

namespace DDG::internal
{
  std::vector<std::string>
  cells_of(const std::string &line, const char separator)
  {
    std::vector<std::string> cells(1);
    bool                     is_quoted = false;
    for (const char c : separator == ' ' ? single_spaced(line) : line)
      if (c == '"')
        is_quoted = !is_quoted;
      else if (c == separator && !is_quoted)
        cells.emplace_back();
      else
        cells.back() += c;
    std::transform(cells.begin(), cells.end(), cells.begin(), trim);
    return cells;
  }

  bool
  is_comment(const std::string &line)
  {
    // A spreadsheet's error, or the hashes of a column that was too narrow,
    // followed by a separator and the start of a number.
    static const std::regex error(
      R"(#((N/[AD]|NV|[A-Z/0]+[!?])[\s,;|]|##+[\t,;|])\s*[-+.\d])");
    // Only the start matters, and std::regex recurses for each character.
    constexpr std::size_t n_examined = 64;
    return line.rfind('#', 0) == 0 &&
           !std::regex_search(line.substr(0, n_examined),
                              error,
                              std::regex_constants::match_continuous);
  }

  bool
  starts_with_digit(const std::string &cell)
  {
    const std::size_t first = cell.find_first_not_of("+-.,");
    return first != std::string::npos && cell[first] >= '0' &&
           cell[first] <= '9';
  }

  bool
  is_gap(const std::string &cell)
  {
    static const std::set<std::string> marks = {"",
                                                "-",
                                                "--",
                                                "---",
                                                "na",
                                                "n/a",
                                                "<na>",
                                                "#n/a",
                                                "#n/d",
                                                "#nv",
                                                "nan",
                                                "none",
                                                "null"};
    return marks.count(lower_case(cell)) > 0;
  }

  std::optional<char>
  decimal_mark_of(const std::string &cell)
  {
    const bool has_point = read_number(cell, '.').has_value();
    if (has_point == read_number(cell, ',').has_value())
      return std::nullopt;
    return has_point ? '.' : ',';
  }

  // Semicolons come from countries in which a point groups thousands.
  std::string
  doubt_on_thousands(const std::string &cell, const char separator)
  {
    if (cell.find_first_of(separator == ';' ? ",." : ",") == std::string::npos)
      return "";
    return quote(cell) + " could have decimals or thousands. Save the table "
                         "without separators of thousands, and with another "
                         "number of decimals than three";
  }
} // namespace DDG::internal
