#include "sweep_table.h"

#include "base/text.h"
#include "csv_log.h"
#include "run/exact_text.h"
#include "run/parameters/named_values.h"
#include "run/text_file.h"

namespace DDG::internal
{
  namespace
  {
    const std::vector<std::string> last_columns = {"directory", "message"},
                                   own_columns  = {"status",
                                                   "directory",
                                                   "message"};

    /** The cells of a @p line as they are written. Commas separate them, except
     * within quotes. */
    std::vector<std::string>
    raw_cells(const std::string &line)
    {
      std::vector<std::string> cells(1);
      bool                     is_quoted = false;
      for (const char c : line)
        if (is_quoted ^= c == '"'; c == ',' && !is_quoted)
          cells.emplace_back();
        else
          cells.back() += c;
      return cells;
    }
  } // namespace

  SweepTable::SweepTable(const std::string &earlier)
  {
    const std::vector<std::string> lines = split(earlier, '\n'),
                                   columns =
                                     raw_cells(lines.empty() ? "" : lines[0]);
    for (std::size_t k = 1; k < lines.size(); ++k)
      if (const std::vector<std::string> cells = raw_cells(lines[k]);
          cells.size() == columns.size())
        {
          Row row;
          for (std::size_t c = 0; c < cells.size(); ++c)
            row.emplace_back(columns[c], cells[c]);
          if (std::map<std::string, std::string> named(row.begin(), row.end());
              named["status"] == "done")
            earlier_rows[unquote(named["directory"])] = row;
        }
  }

  auto
  SweepTable::start_row(const NamedNumbers &constants,
                        const std::string  &status) -> Row
  {
    std::vector<std::string> taken = {
      "time", "mass", "source", "imbalance", "minimum", "maximum"};
    taken.insert(taken.end(), own_columns.begin(), own_columns.end());

    Row row;
    for (const auto &[name, value] : constants)
      row.emplace_back(csv_cell(column_for(name, "constant", taken)),
                       exact_text(value));
    row.emplace_back("status", status);
    return row;
  }

  void
  SweepTable::add_result(const std::string              &folder,
                         const NamedNumbers             &constants,
                         const std::string              &budget,
                         const NamedNumbers             &events,
                         const std::vector<std::string> &warnings)
  {
    const std::size_t last = budget.rfind('\n', budget.size() - 2) + 1;
    const std::vector<std::string> columns = raw_cells(
                                     budget.substr(0, budget.find('\n'))),
                                   cells = raw_cells(trim(budget.substr(last)));

    Row &row = rows.emplace_back(start_row(constants, "done"));
    for (std::size_t c = 0; c < std::min(columns.size(), cells.size()); ++c)
      {
        const std::string name   = unquote(columns[c]),
                          column = column_for(name, "quantity", own_columns);
        row.emplace_back(column == name ? columns[c] : csv_cell(column),
                         cells[c]);
      }
    for (const auto &[name, time] : events)
      row.emplace_back(csv_cell("time of " + name),
                       std::isnan(time) ? "" : exact_text(time));
    row.emplace_back("directory", csv_cell(folder));
    row.emplace_back("message",
                     warnings.empty() ? "" :
                                        csv_cell(single_spaced(
                                          "Warning: " + join(warnings, " "))));
  }

  void
  SweepTable::add_failure(const std::string  &folder,
                          const NamedNumbers &constants,
                          const std::string  &status,
                          const std::string  &message)
  {
    Row &row = rows.emplace_back(start_row(constants, status));
    row.emplace_back("directory", csv_cell(folder));
    row.emplace_back("message", csv_cell(single_spaced("Error: " + message)));
    if (first_message.empty())
      first_message = message;
  }

  bool
  SweepTable::was_done(const std::string &folder) const
  {
    return earlier_rows.count(folder) > 0;
  }

  void
  SweepTable::keep(const std::string &folder)
  {
    rows.push_back(earlier_rows.at(folder));
  }

  // The columns are those of all rows, in the order in which they first appear.
  // A failed run leaves the results empty.
  void
  SweepTable::write(const std::filesystem::path &file) const
  {
    std::vector<std::string> columns;
    std::set<std::string>    seen(last_columns.begin(), last_columns.end());
    for (const Row &row : rows)
      for (const auto &cell : row)
        if (seen.insert(cell.first).second)
          columns.push_back(cell.first);
    columns.insert(columns.end(), last_columns.begin(), last_columns.end());

    // If that fails, so does the writing, which says why.
    std::error_code ignored;
    std::filesystem::create_directories(file.parent_path(), ignored);
    write_file(file, [&](std::ostream &out) {
      out << join(columns, ",") << '\n';
      for (const Row &row : rows)
        {
          std::map<std::string, std::string> cells(row.begin(), row.end());
          for (const std::string &column : columns)
            out << cells[column] << (&column == &columns.back() ? '\n' : ',');
        }
    });
  }
} // namespace DDG::internal
