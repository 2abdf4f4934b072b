#include "convergence_report.h"

#include <deal.II/base/convergence_table.h>

#include <iomanip>
#include <sstream>

#include "base/text.h"

namespace DDG::internal
{
  namespace
  {
    struct TableCell
    {
      const char *column;
      double      value;

      /** For the printed table. */
      std::ios_base &(*notation)(std::ios_base &);
      int digits;
    };

    // The orders are computed here, since ConvergenceTable's own cannot pass
    // over a missing error, or be read back for the CSV file.
    std::vector<TableCell>
    row(const std::vector<ConvergenceLevel> &levels, const std::size_t k)
    {
      const ConvergenceLevel &level = levels[k];
      const auto              order = [&](double ConvergenceLevel::*error) {
        return k > 0 ? std::log2(levels[k - 1].*error / level.*error) : NAN;
      };
      return {
        {"refinements", double(level.refinements), std::fixed, 0},
        {"cells", double(level.cells), std::fixed, 0},
        {"h", level.h, std::defaultfloat, 3},
        {"l2_error", level.l2_error, std::scientific, 3},
        {"l2_order", order(&ConvergenceLevel::l2_error), std::fixed, 2},
        {"linf_error", level.linf_error, std::scientific, 3},
        {"linf_order", order(&ConvergenceLevel::linf_error), std::fixed, 2},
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
    dealii::ConvergenceTable table;
    for (std::size_t k = 0; k < levels.size(); ++k)
      for (const TableCell &entry : row(levels, k))
        table.add_value(entry.column, format(entry, "-"));
    table.write_text(out, dealii::TableHandler::org_mode_table);
  }

  void
  write_convergence_csv(const std::vector<ConvergenceLevel> &levels,
                        std::ostream                        &out)
  {
    for (std::size_t k = 0; k < levels.size(); ++k)
      {
        std::vector<std::string> columns, fields;
        for (const TableCell &entry : row(levels, k))
          {
            columns.emplace_back(entry.column);
            fields.push_back(
              format({entry.column, entry.value, std::defaultfloat, 17}, ""));
          }
        if (k == 0)
          out << join(columns, ",") << '\n';
        out << join(fields, ",") << '\n';
      }
  }
} // namespace DDG::internal
