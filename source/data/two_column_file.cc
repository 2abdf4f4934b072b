#include "two_column_file.h"

#include <ddg/exceptions.h>

#include "base/decode_text.h"
#include "base/read_text_file.h"
#include "base/text.h"
#include "csv_text.h"
#include "spreadsheet_numbers.h"

namespace DDG::internal
{
  namespace
  {

    /**
     * Reads a table whose rows are two numbers. Unlike ColumnFile it ignores
     * empty cells, so that tabs may line up the columns, and it allows no gaps.
     */
    class TwoColumnFile
    {
    public:
      explicit TwoColumnFile(const std::filesystem::path &file)
        : file(file)
      {
        std::istringstream text(to_utf8(read_text_file(file, "table")));
        for (std::string line; std::getline(text, line);)
          lines.push_back(is_comment(trim(line)) ? "" : line);
        separator = find_separator();
        find_data();
      }

      std::vector<TableRows::Row>
      rows() const
      {
        const char                  mark = find_decimal_mark();
        std::vector<TableRows::Row> result;
        for (const Record &record : data)
          for (std::size_t c = 0; c < 2; ++c)
            {
              const auto number = read_number(record.cells[c], mark);
              if (!number)
                refuse(
                  record.line,
                  quote(record.cells[c]) +
                    " has another decimal mark than the numbers before it");
              (c == 0 ? result.emplace_back() : result.back())[c] = *number;
            }

        if (const Disorder disorder = find_disorder(result);
            !disorder.what.empty())
          refuse(data.empty() ? 0 : data[disorder.row].line, disorder.what);
        return result;
      }

      /** See TableContent::warning. */
      std::string warning;

    private:
      struct Record
      {
        std::size_t line;

        /** The cells that are not empty, and their columns. */
        std::vector<std::string> cells   = {};
        std::vector<std::size_t> columns = {};

        bool
        is_row() const
        {
          return cells.size() == 2 && is_number(cells[0]) &&
                 is_number(cells[1]);
        }
      };

      std::string
      sentence_on(const std::size_t line, const std::string &what) const
      {
        return Exception(
                 "The table ", file, ", line ", line + 1, ": ", what, ".")
          .message();
      }

      [[noreturn]] void
      refuse(const std::size_t line, const std::string &what) const
      {
        throw ExcInvalidInput("", sentence_on(line, what));
      }

      Record
      record_of(const std::size_t line, const char between) const
      {
        Record                         record = {line};
        const std::vector<std::string> cells  = cells_of(lines[line], between);
        for (std::size_t column = 0; column < cells.size(); ++column)
          if (!cells[column].empty())
            {
              record.cells.push_back(cells[column]);
              record.columns.push_back(column);
            }
        return record;
      }

      /** The separator that makes the most lines start with two numbers. */
      char
      find_separator() const
      {
        char        best = ',';
        std::size_t most = 0;
        for (const char candidate : csv_separators)
          {
            std::size_t count = 0;
            for (std::size_t line = 0; line < lines.size(); ++line)
              if (const auto cells = record_of(line, candidate).cells;
                  cells.size() > 1 && is_number(cells[0]) &&
                  is_number(cells[1]) && cells[0].back() != ',')
                ++count;
            if (count > most)
              std::tie(best, most) = std::tie(candidate, count);
          }
        return best;
      }

      /**
       * Sort the lines into headers and rows. The first number starts the rows.
       */
      void
      find_data()
      {
        for (std::size_t line = 0; line < lines.size(); ++line)
          if (const Record record = record_of(line, separator);
              record.cells.empty())
            continue;
          else if (data.empty() &&
                   (!is_number(record.cells[0]) || is_title(record)))
            headers.push_back(record);
          else
            add_row(record);

        // A slip in the first rows must not make headers of them. Where blanks
        // separate, such a line may well be a title, like `Station 12`.
        for (const Record &header : headers)
          {
            const bool is_nearly_row =
              !data.empty() && header.cells.size() == 2 &&
              is_number(header.cells[1]) && header.line + 1 == data[0].line;
            if (is_nearly_row && separator != ' ')
              refuse(header.line,
                     quote(lines[header.line]) +
                       " could be a header or a row. Mend its first number, or "
                       "start it with \"# \"");
            if (warning.empty() &&
                (is_nearly_row || (header.cells.size() > 1 &&
                                   starts_with_digit(header.cells[0]) &&
                                   starts_with_digit(header.cells[1]))))
              warning = sentence_on(
                header.line,
                quote(lines[header.line]) +
                  " is skipped as a header. If it is a row, write plain "
                  "numbers. If not, start it with \"# \"");
          }
      }

      /** A sentence with the names of the columns, if the header has many. */
      std::string
      list_columns() const
      {
        if (headers.empty() || headers.back().cells.size() <= 2)
          return "";
        std::vector<std::string> names = headers.back().cells;
        for (std::string &name : names)
          name = quote(name);
        return ". Its columns are " + join(names, ", ") +
               ". Name one after the file";
      }

      /**
       * Whether the first line is a title such as `2024 rainfall`, in a file
       * whose columns are separated by blanks.
       */
      bool
      is_title(const Record &record) const
      {
        return separator == ' ' && record.cells.size() > 1 &&
               record.cells[1].find_first_of("0123456789") ==
                 std::string::npos &&
               record.line == 0;
      }

      /** Whether several tabs in a row may only line up two columns. */
      bool
      is_aligned_by_tabs(const Record &record) const
      {
        // A spreadsheet ends each row after the same number of cells.
        const auto n_cells = [&](const Record &own) {
          return cells_of(lines[own.line], separator).size();
        };
        return separator == '\t' && list_columns().empty() &&
               n_cells(record) != n_cells(data[0]);
      }

      void
      add_row(const Record &record)
      {
        if (record.cells.size() > 2)
          refuse(record.line,
                 quote(lines[record.line]) + " has " +
                   std::to_string(record.cells.size()) +
                   " columns, and a table has two" + list_columns() +
                   advice_on_commas(separator));
        if (!record.is_row() ||
            (!data.empty() && record.columns[0] != data[0].columns[0]))
          refuse(record.line,
                 quote(lines[record.line]) +
                   " is not an argument and a value, in the columns of the "
                   "other rows");
        if (!data.empty() && record.columns != data[0].columns &&
            !is_aligned_by_tabs(record))
          refuse(record.line,
                 quote(lines[record.line]) + " has its value in column " +
                   std::to_string(record.columns[1] + 1) +
                   ", and the first row in column " +
                   std::to_string(data[0].columns[1] + 1) +
                   ". A table is one series" + list_columns());
        data.push_back(record);
      }

      /**
       * The decimal mark of the first number that can be read in only one way.
       */
      char
      find_decimal_mark() const
      {
        for (const Record &record : data)
          for (const std::string &cell : record.cells)
            if (const auto mark = decimal_mark_of(cell))
              return *mark;

        for (const Record &record : data)
          for (const std::string &cell : record.cells)
            if (const std::string doubt = doubt_on_thousands(cell, separator);
                !doubt.empty())
              refuse(record.line, doubt);
        return '.';
      }

      const std::filesystem::path file;
      std::vector<std::string>    lines;
      char                        separator;
      std::vector<Record>         headers, data;
    };
  } // namespace

  TableContent
  read_two_columns(const std::filesystem::path &file)
  {
    const TwoColumnFile table(file);
    return {table.rows(), table.warning};
  }
} // namespace DDG::internal
