#include "table_file.h"

#include <ddg/exceptions.h>

#include "base/text.h"
#include "column_file.h"
#include "csv_text.h"
#include "two_column_file.h"

namespace DDG::internal
{
  namespace
  {
    /** Text before a column of numbers may name a station. If it changes, it
     * may be dates of an unknown form. */
    void
    check_leading_text(const ColumnFile &file)
    {
      for (std::size_t column = 0;
           column < file.key && !file.has_moments(file.key);
           ++column)
        for (std::size_t row = 1; row < file.rows.size(); ++row)
          if (file.cell(row, column) != file.cell(0, column))
            file.refuse(row,
                        quote(file.cell(row, column)) +
                          " is no number or date. " + forms_of_dates);
    }

    /**
     * The column with a @p name, or the only one, against the file's argument.
     * The argument is the key, or the column after it if the key counts the
     * rows. A date may have its clock time in the next column.
     */
    TableContent
    series_of(const ColumnFile &file, const std::string &name)
    {
      check_leading_text(file);
      const std::size_t first = file.key + (file.has_index() ? 1 : 0);
      const bool        has_clock =
        file.has_moments(first) &&
        is_moment(file.cell(0, first) + ' ' + file.cell(0, first + 1)) &&
        file.has_moments(first + 1);
      const std::size_t last   = first + (has_clock ? 1 : 0);
      const std::size_t column = name.empty() ?
                                   file.only_other({file.key, first, last}) :
                                   file.find(name);
      if (column >= file.key && column <= last)
        file.refuse(
          "column " + std::to_string(column + 1) +
          (column < first ? " counts the rows. " : " is the argument. ") +
          file.list_columns());

      TableContent        content;
      std::vector<double> arguments;
      if (file.has_moments(first))
        for (const Moment &moment : file.moments(first, has_clock))
          {
            content.start = content.start.value_or(moment);
            arguments.push_back(moment.seconds_since(*content.start));
          }
      else
        arguments = file.numbers(first);

      const std::vector<double> values = file.numbers(column);
      std::vector<std::size_t>  kept;
      for (std::size_t row = 0; row < values.size(); ++row)
        if (!std::isnan(values[row]))
          {
            if (std::isnan(arguments[row]))
              file.refuse(row, "it has a value, but no argument");
            kept.push_back(row);
            content.rows.push_back({{arguments[row], values[row]}});
          }
      if (const Disorder disorder = find_disorder(content.rows);
          !disorder.what.empty())
        file.refuse(kept.empty() ? 0 : kept[disorder.row], disorder.what);
      return content;
    }

    /** Whether a refusal by read_two_columns() says all that there is to say.
     */
    bool
    is_two_plain_columns(const ColumnFile &file)
    {
      for (std::size_t row = 0; row < file.rows.size(); ++row)
        if (is_gap(file.cell(row, file.key + 1)) ||
            (file.key > 0 && !file.cell(row, 0).empty()))
          return false;
      return file.key + 2 >= file.n_columns && !file.has_moments(file.key);
    }
  } // namespace

  TableContent
  read_table_file(const std::filesystem::path &path, const std::string &column)
  {
    // The reader of two columns comes first, since it allows layouts that
    // ColumnFile would refuse or read otherwise.
    std::exception_ptr refusal;
    try
      {
        if (column.empty())
          return read_two_columns(path);
      }
    catch (const ExcInvalidInput &)
      {
        refusal = std::current_exception();
      }

    const ColumnFile file(path, "table");
    if (refusal && is_two_plain_columns(file))
      std::rethrow_exception(refusal);
    return series_of(file, column);
  }

  std::shared_ptr<const TableRows>
  TableContent::to_table(const std::string           &name,
                         const std::optional<Moment> &origin,
                         const bool                   is_held) const
  {
    std::vector<TableRows::Row> shifted = rows;
    if (start && origin)
      {
        AssertThrow(start->has_zone == origin->has_zone,
                    ExcInvalidInput("",
                                    name,
                                    start->has_zone ? " has" : " lacks",
                                    " a time zone, and the origin of time ",
                                    start->has_zone ? "lacks" : "has",
                                    " one. Give one in all dates or in none."));
        AssertThrow(
          !start->day || origin->day,
          ExcInvalidInput(
            "", name, " has dates, so the origin of time needs one too."));
        for (TableRows::Row &row : shifted)
          row[0] += start->seconds_since(*origin);
      }
    return std::make_shared<const TableRows>(name, shifted, warning, is_held);
  }
} // namespace DDG::internal
