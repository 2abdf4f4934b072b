#include "convergence_report.h"

#include <deal.II/base/convergence_table.h>

#include <iomanip>
#include <limits>
#include <sstream>

#include "base/text.h"
#include "csv_log.h"

namespace DDG::internal
{
  namespace
  {
    /** So many columns describe the mesh. They come first in a row(). */
    constexpr std::size_t n_columns_of_mesh = 3;

    struct TableCell
    {
      std::string column;
      double      value;

      /** For the printed table. */
      std::ios_base &(*notation)(std::ios_base &);
      int digits;
    };

    // The orders are computed here, since ConvergenceTable's own cannot pass
    // over a missing error, or be read back for the CSV file.
    std::vector<TableCell>
    row(const std::vector<ConvergenceLevel> &levels,
        const std::size_t                    k,
        const std::size_t                    c = 0)
    {
      using Unknown        = ConvergenceLevel::Unknown;
      const Unknown &level = levels[k].unknowns[c];
      const auto     order = [&](double Unknown::*error) {
        return k > 0 ?
                     std::log2(levels[k - 1].unknowns[c].*error / level.*error) :
                     NAN;
      };
      return {{"refinements", double(levels[k].refinements), std::fixed, 0},
              {"cells", double(levels[k].cells), std::fixed, 0},
              {"h", levels[k].h, std::defaultfloat, 3},
              {"l2_error", level.l2_error, std::scientific, 3},
              {"l2_order", order(&Unknown::l2_error), std::fixed, 2},
              {"linf_error", level.linf_error, std::scientific, 3},
              {"linf_order", order(&Unknown::linf_error), std::fixed, 2},
              {"minimum", level.extrema.lower, std::defaultfloat, 6},
              {"maximum", level.extrema.upper, std::defaultfloat, 6},
              {"undershoot",
               std::max(0., level.bounds.lower - level.extrema.lower),
               std::scientific,
               2},
              {"overshoot",
               std::max(0., level.extrema.upper - level.bounds.upper),
               std::scientific,
               2}};
    }

    /** The value of each answer on level @p k, and its order. With no exact
     * value, that is log2 of the ratio of its last two changes. */
    std::vector<TableCell>
    answer_cells(const std::vector<ConvergenceLevel> &levels,
                 const std::size_t                    k)
    {
      // Smaller changes are round-off, and have no order.
      constexpr double least_change = 1e-13;

      std::vector<std::string> taken;
      for (const TableCell &own : row(levels, k))
        taken.push_back(own.column);

      std::vector<TableCell> cells;
      for (std::size_t a = 0; a < levels[k].answers.size(); ++a)
        {
          const auto &[name, value] = levels[k].answers[a];
          const auto change         = [&](const std::size_t level) {
            return std::abs(levels[level].answers[a].second -
                            levels[level - 1].answers[a].second);
          };
          const std::string column = column_for(name, "quantity", taken);
          cells.push_back({column, value, std::defaultfloat, 9});
          cells.push_back({column_for(column + "_order", "quantity", taken),
                           k > 1 && change(k) > least_change * std::abs(value) ?
                             std::log2(change(k - 1) / change(k)) :
                             NAN,
                           std::fixed,
                           2});
        }
      return cells;
    }

    std::string
    format(const TableCell &entry, const char *if_unknown)
    {
      std::ostringstream text;
      text.imbue(std::locale::classic());
      text << entry.notation << std::setprecision(entry.digits) << entry.value;
      return std::isfinite(entry.value) ? text.str() : if_unknown;
    }
  } // namespace

  void
  write_convergence_table(const std::vector<ConvergenceLevel> &levels,
                          std::ostream                        &out)
  {
    for (std::size_t c = 0; c < levels[0].unknowns.size(); ++c)
      {
        if (const std::string &suffix = levels[0].unknowns[c].suffix;
            !suffix.empty())
          out << "\nThe errors" << suffix << ":\n";
        dealii::ConvergenceTable table;
        for (std::size_t k = 0; k < levels.size(); ++k)
          for (const TableCell &entry : row(levels, k, c))
            table.add_value(entry.column, format(entry, "-"));
        table.write_text(out, dealii::TableHandler::org_mode_table);
      }
  }

  void
  write_answer_table(const std::vector<ConvergenceLevel> &levels,
                     std::ostream                        &out)
  {
    if (levels.front().answers.empty())
      return;
    dealii::ConvergenceTable table;
    for (std::size_t k = 0; k < levels.size(); ++k)
      {
        table.add_value("refinements", levels[k].refinements);
        for (const TableCell &entry : answer_cells(levels, k))
          table.add_value(entry.column, format(entry, "-"));
      }
    out << '\n';
    table.write_text(out, dealii::TableHandler::org_mode_table);
  }

  void
  write_convergence_csv(const std::vector<ConvergenceLevel> &levels,
                        std::ostream                        &out)
  {
    for (std::size_t k = 0; k < levels.size(); ++k)
      {
        constexpr int all_digits = std::numeric_limits<double>::max_digits10;

        std::vector<std::string> columns, fields;
        for (std::size_t c = 0; c < levels[k].unknowns.size(); ++c)
          {
            const std::vector<TableCell> cells = row(levels, k, c);
            for (std::size_t i = c == 0 ? 0 : n_columns_of_mesh;
                 i < cells.size();
                 ++i)
              {
                columns.push_back(
                  cells[i].column +
                  (i < n_columns_of_mesh ? "" : levels[k].unknowns[c].suffix));
                fields.push_back(format(
                  {"", cells[i].value, std::defaultfloat, all_digits}, ""));
              }
          }
        for (const TableCell &entry : answer_cells(levels, k))
          {
            columns.push_back(csv_cell(entry.column));
            fields.push_back(format(
              {entry.column, entry.value, std::defaultfloat, all_digits}, ""));
          }
        if (k == 0)
          out << join(columns, ",") << '\n';
        out << join(fields, ",") << '\n';
      }
  }
} // namespace DDG::internal
