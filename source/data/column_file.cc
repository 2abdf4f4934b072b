#include "column_file.h"

#include <ddg/exceptions.h>

#include <map>
#include <regex>
#include <set>

#include "base/decode_text.h"
#include "base/read_text_file.h"
#include "base/text.h"
#include "csv_text.h"
#include "spreadsheet_numbers.h"

namespace DDG::internal
{
  namespace
  {
    /** The largest file. In memory, its cells take about ten times as much. */
    constexpr std::size_t most_csv_mebibytes = 256;

    bool
    is_datum(const std::string &cell)
    {
      return is_number(cell) || is_moment(cell);
    }

    /** The number of @p cells up to the last one that is not empty. */
    std::size_t
    n_used(const std::vector<std::string> &cells)
    {
      return cells.rend() - std::find_if(cells.rbegin(),
                                         cells.rend(),
                                         [](const std::string &cell) {
                                           return !cell.empty();
                                         });
    }

    /** Whether the @p numbers are consecutive integers. There must be one. */
    bool
    counts_up(const std::vector<double> &numbers)
    {
      return numbers[0] == std::floor(numbers[0]) &&
             std::adjacent_find(numbers.begin(),
                                numbers.end(),
                                [](const double a, const double b) {
                                  return b != a + 1.;
                                }) == numbers.end();
    }
  } // namespace

  ColumnFile::ColumnFile(std::filesystem::path given_file,
                         std::string           given_what)
    : file(std::move(given_file))
    , what(std::move(given_what))
  {
    const std::string text =
      to_utf8(read_text_file(file, what, most_csv_mebibytes));
    std::vector<std::string> lines;
    std::istringstream       stream(text);
    for (std::string line; std::getline(stream, line);)
      lines.push_back(line);
    choose_separator(lines);

    for (std::size_t k = 0; k < lines.size(); ++k)
      {
        // NumPy writes the names in a comment, and some loggers count in "#".
        const std::string line      = trim(lines[k]);
        const bool        is_remark = is_comment(line);
        const bool is_column_name   = line.size() > 1 && line[1] == separator &&
                                    separator != ' ' && separator != '\t';
        Line own = {k + 1,
                    cells_of(is_remark && !is_column_name ?
                               trim(line.substr(1)) :
                               lines[k],
                             separator)};
        if (n_used(own.cells) == 0 || (is_remark && !rows.empty()))
          continue;
        const bool is_row =
          !rows.empty() ||
          (!is_remark && key < own.cells.size() && is_datum(own.cells[key]));
        if (is_row)
          n_columns = std::max(n_columns, n_used(own.cells));
        if (is_remark)
          own.number = 0;
        (is_row ? rows : headers).push_back(std::move(own));
      }
    if (rows.empty())
      refuse(std::string("it has no row of numbers or dates. ") +
             forms_of_dates);

    check_headers();
    check_widths(text.back() == '\n');
    check_month_names();
  }

  // The row `1 Feb 2024,5` would otherwise give the value 2024.5 at 1. But
  // `1 Feb 2024` alone may be a month's number, its name and a value.
  void
  ColumnFile::check_month_names() const
  {
    if (separator != ' ' || !headers.empty())
      return;
    static const std::regex date(
      R"(\d\d? (jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.? )"
      R"(\d{4}(,.+)?)",
      std::regex::icase);
    // No date is longer, and std::regex recurses for each character.
    constexpr std::size_t n_examined = 64;
    const std::string    &year       = cell(0, key + 2);
    const std::string     start =
      cell(0, key) + ' ' + cell(0, key + 1) + ' ' + year;
    if ((year.find(',') != std::string::npos || n_columns > key + 3) &&
        std::regex_match(start.substr(0, n_examined), date))
      refuse(0, quote(start) + " has the name of a month. " + forms_of_dates);
  }

  // A header is suspect if it holds a number or a date, and either follows a
  // full line of names or has a digit at the start of its key.
  void
  ColumnFile::check_headers() const
  {
    bool has_names = false;
    for (const Line &header : headers)
      if (const std::vector<std::string> &cells = header.cells;
          n_used(cells) > key + 1 || (key > 0 && n_used(cells) >= key))
        {
          const bool has_data =
            std::any_of(cells.begin(), cells.end(), is_datum);
          if (header.number > 0 && has_data &&
              (has_names ||
               (key < cells.size() && starts_with_digit(cells[key]))))
            refuse(header,
                   quote(join(cells, {separator})) +
                     " could be a header or a row. Mend it, or start it with "
                     "\"# \"");
          has_names |= !has_data && cells.size() == rows[0].cells.size() &&
                       separator != ' ';
        }
  }

  // The separator is the one that splits the most lines into two or more data
  // or gaps. The key is the column in which those lines most often have their
  // first date, or without a date their first number.
  void
  ColumnFile::choose_separator(const std::vector<std::string> &lines)
  {
    // A long file is judged by at most so many lines, evenly spread.
    constexpr std::size_t n_looks = 1000;
    std::size_t           most    = 0;
    for (const char candidate : csv_separators)
      {
        std::size_t                        n_rows = 0;
        std::map<std::size_t, std::size_t> keys;
        for (std::size_t k = 0; k < lines.size();
             k += 1 + lines.size() / n_looks)
          if (const auto cells = cells_of(lines[k], candidate);
              !is_comment(trim(lines[k])))
            {
              const auto first =
                std::find_if(cells.begin(), cells.end(), is_datum);
              const bool has_stray_comma =
                candidate == ' ' &&
                std::any_of(
                  cells.begin(), cells.end(), [](const std::string &cell) {
                    return !cell.empty() && cell.back() == ',';
                  });
              if (first == cells.end() || has_stray_comma)
                continue;
              const auto date = std::find_if(first, cells.end(), is_moment);
              ++keys[(date == cells.end() ? first : date) - cells.begin()];
              n_rows += std::count_if(cells.begin(),
                                      cells.end(),
                                      [](const std::string &cell) {
                                        return is_datum(cell) || is_gap(cell);
                                      }) > 1 ?
                          1 :
                          0;
            }
        if (n_rows <= most)
          continue;
        most      = n_rows;
        separator = candidate;
        key       = std::max_element(keys.begin(),
                               keys.end(),
                               [](const auto &a, const auto &b) {
                                 return a.second < b.second;
                               })
                ->first;
      }
  }

  // Drops the headers that cannot name the columns, such as titles. Then each
  // row must fit the main header, or without one the first row.
  void
  ColumnFile::check_widths(const bool is_last_line_ended)
  {
    // Blanks cannot mark an empty cell, nor a name that has several words.
    const bool is_spaced = separator == ' ';
    headers.erase(std::remove_if(headers.begin(),
                                 headers.end(),
                                 [&](const Line &header) {
                                   return is_spaced || header.number == 0 ?
                                            header.cells.size() !=
                                              rows[0].cells.size() :
                                            n_used(header.cells) < 2;
                                 }),
                  headers.end());

    const std::size_t usual =
      headers.empty() ? rows[0].cells.size() : main_header()->cells.size();
    for (std::size_t row = 0; row < rows.size(); ++row)
      if (const std::vector<std::string> &cells = rows[row].cells;
          n_used(cells) > usual ||
          (cells.size() < usual && (is_spaced || headers.empty())))
        refuse(row,
               "it has " + std::to_string(n_used(cells)) +
                 " columns, and the " +
                 (headers.empty() ? "first row " : "header ") +
                 std::to_string(usual) + advice_on_commas(separator));
    if (!is_last_line_ended && rows.back().cells.size() < rows[0].cells.size())
      refuse(rows.size() - 1, "the file is cut off in this row");
    n_columns =
      std::max(n_columns, headers.empty() ? 0 : n_used(main_header()->cells));
  }

  // Of several headers that fit the rows equally well, the first has the names
  // and the next the units.
  const ColumnFile::Line *
  ColumnFile::main_header() const
  {
    const Line *best  = nullptr;
    const auto  merit = [&](const Line &header) {
      return std::pair(header.cells.size() == rows[0].cells.size(),
                       n_used(header.cells));
    };
    for (const Line &header : headers)
      if (best == nullptr || merit(header) > merit(*best))
        best = &header;
    return best;
  }

  const std::string &
  ColumnFile::cell(const std::size_t row, const std::size_t column) const
  {
    static const std::string none;
    return column < rows[row].cells.size() ? rows[row].cells[column] : none;
  }

  void
  ColumnFile::refuse(const std::size_t row, const std::string &reason) const
  {
    refuse(rows[row], reason);
  }

  void
  ColumnFile::refuse(const Line &line, const std::string &reason) const
  {
    throw ExcInvalidInput(
      "The ", what, " ", file, ", line ", line.number, ": ", reason, ".");
  }

  void
  ColumnFile::refuse(const std::string &reason) const
  {
    throw ExcInvalidInput("The ", what, " ", file, ": ", reason, ".");
  }

  std::string
  ColumnFile::list_columns() const
  {
    constexpr std::size_t most   = 40;
    const Line *const     header = main_header();
    if (header == nullptr)
      return "It has " + std::to_string(n_columns) +
             " columns, and no header that names each";
    std::vector<std::string> names;
    for (std::size_t c = 0; c < std::min(n_used(header->cells), most); ++c)
      names.push_back(std::to_string(c + 1) + ' ' + quote(header->cells[c]));
    return "Its columns are " + join(names, ", ");
  }

  std::vector<std::size_t>
  ColumnFile::called(const std::string &name) const
  {
    const auto plain = [](const std::string &text) {
      return lower_case(single_spaced(text));
    };

    // A name matches exactly, or but for case and blanks, or without its unit
    // too. Only the closest kind of match counts.
    std::array<std::set<std::size_t>, 3> matches;
    for (const Line &header : headers)
      for (std::size_t c = 0; c < std::min(header.cells.size(), n_columns); ++c)
        if (const std::string &own = header.cells[c]; own == name)
          matches[0].insert(c);
        else if (plain(own) == plain(name))
          matches[1].insert(c);
        else if (plain(own.substr(0, own.find_first_of("[("))) == plain(name))
          matches[2].insert(c);
    for (const auto &columns : matches)
      if (!columns.empty())
        return {columns.begin(), columns.end()};
    return {};
  }

  std::size_t
  ColumnFile::find(const std::string &column) const
  {
    const bool is_quoted =
      column.size() > 1 && column[0] == '"' && column.back() == '"';
    const std::string name =
      is_quoted ? column.substr(1, column.size() - 2) : column;
    std::vector<std::size_t> found = called(name);
    // A number may be a column's name as well as another column's position.
    if (const double n = read_number(column, '.').value_or(0.);
        n >= 1. && n <= double(n_columns) && n == std::floor(n) &&
        found != std::vector{std::size_t(n) - 1})
      found.push_back(std::size_t(n) - 1);
    if (found.size() != 1)
      refuse((found.empty() ? "it has no column " :
                              "several columns could be meant by ") +
             quote(name) + ". " + list_columns() +
             (found.empty() ? "" : ". In quotes it is a name"));
    return found[0];
  }

  std::size_t
  ColumnFile::only_other(const std::vector<std::size_t> &taken) const
  {
    std::vector<std::size_t> others;
    for (std::size_t c = 0; c < n_columns; ++c)
      for (std::size_t row = 0;
           row < rows.size() && std::count(taken.begin(), taken.end(), c) == 0;
           ++row)
        if (is_number(cell(row, c)) && !(c == 0 && is_unnamed(c)))
          {
            others.push_back(c);
            break;
          }
    if (others.size() > 1 && headers.empty())
      refuse(0,
             "it has " + std::to_string(n_columns) +
               " columns. Give the number of one after the file" +
               advice_on_commas(separator));
    if (others.size() != 1)
      refuse(others.empty() ?
               "it has no column of values. " + list_columns() :
               "it has several columns of values. " + list_columns() +
                 ". Name one after the file, or give its number");
    return others[0];
  }

  bool
  ColumnFile::is_unnamed(const std::size_t column) const
  {
    const Line *const header = main_header();
    if (header == nullptr || column >= header->cells.size())
      return false;
    const std::string name = lower_case(header->cells[column]);
    return name.empty() || name == "unnamed: 0" || name == "#" ||
           name == "index";
  }

  bool
  ColumnFile::has_index() const
  {
    if (key + 2 >= n_columns || has_moments(key) || !is_unnamed(key))
      return false;
    const std::vector<double> index = numbers(key);
    if (counts_up(index))
      return true;

    // Rows have been left out, or the frame is indexed by its argument.
    const std::vector<double> next = numbers(key + 1);
    if (std::all_of(index.begin(),
                    index.end(),
                    [](const double k) { return k == std::floor(k); }) &&
        std::is_sorted(next.begin(), next.end()))
      refuse("its first column has no name, and could be an index or the "
             "argument. Name it, or save the file without it");
    return false;
  }

  // The decimal mark is that of the column's first number which can be read in
  // only one way. If it has none, the other columns settle it.
  char
  ColumnFile::decimal_mark(const std::size_t column) const
  {
    for (const bool is_own : {true, false})
      for (std::size_t row = 0; row < rows.size(); ++row)
        for (std::size_t c = is_own ? column : 0;
             c < (is_own ? column + 1 : n_columns);
             ++c)
          if (const std::string &text = cell(row, c);
              text.find_first_of(",.") != std::string::npos)
            if (const auto mark = decimal_mark_of(text))
              return *mark;

    for (std::size_t row = 0; row < rows.size(); ++row)
      if (const std::string doubt =
            doubt_on_thousands(cell(row, column), separator);
          !doubt.empty() && is_number(cell(row, column)))
        refuse(row, doubt);
    return '.';
  }

  std::vector<double>
  ColumnFile::numbers(const std::size_t column) const
  {
    const char          mark = decimal_mark(column);
    std::vector<double> values(rows.size(), NAN);
    for (std::size_t row = 0; row < rows.size(); ++row)
      if (const std::string &text   = cell(row, column);
          const auto         number = read_number(text, mark))
        values[row] = *number;
      else if (!is_gap(text))
        refuse(
          row,
          quote(text) +
            (is_number(text) ?
               " has another decimal mark than the numbers before it" :
               " in column " + std::to_string(column + 1) + " is no number"));
    return values;
  }

  bool
  ColumnFile::has_moments(const std::size_t column) const
  {
    return is_moment(cell(0, column));
  }

  std::vector<Moment>
  ColumnFile::moments(const std::size_t column, const bool has_clock) const
  {
    const auto text_of = [&](const std::size_t row) {
      return cell(row, column) + (has_clock ? ' ' + cell(row, column + 1) : "");
    };

    // Read the column with the day first and with the month first, each as far
    // as it goes. If both reach the end, they must give the same days.
    std::array<std::vector<Moment>, 2> readings;
    for (const bool is_month_first : {false, true})
      for (std::vector<Moment> &own = readings[is_month_first ? 1 : 0];
           own.size() < rows.size();)
        if (const auto moment =
              read_moment(text_of(own.size()), is_month_first);
            moment && (own.empty() ||
                       (moment->day.has_value() == own[0].day.has_value() &&
                        moment->has_zone == own[0].has_zone)))
          own.push_back(*moment);
        else
          break;

    const std::vector<Moment> &best =
      readings[readings[1].size() > readings[0].size() ? 1 : 0];
    if (best.size() < rows.size())
      refuse(best.size(),
             quote(text_of(best.size())) +
               " is no date or time of the form that the rows before it "
               "have. " +
               forms_of_dates);
    for (std::size_t row = 0;
         row < rows.size() && readings[0].size() == readings[1].size();
         ++row)
      if (readings[0][row].day != readings[1][row].day)
        refuse(row,
               quote(text_of(row)) +
                 " could have the day or the month first, and no row tells "
                 "which. Write dates as 2024-02-29 or 29.02.2024");
    return best;
  }
} // namespace DDG::internal
