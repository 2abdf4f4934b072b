#include "budget_log.h"

#include <ddg/exceptions.h>

#include <boost/algorithm/string/replace.hpp>

#include <iomanip>
#include <set>

#include "text_file.h"

namespace DDG::internal
{
  BudgetLog::BudgetLog(const TriangleTable      &table,
                       const Labels             &boundaries,
                       const std::vector<Probe> &probes,
                       std::filesystem::path     file)
    : table(table)
    , file(std::move(file))
    , text("time,mass")
  {
    // After a word of ours, a name cannot start a formula in a spreadsheet.
    const auto add_column = [&](const char *word, const std::string &name) {
      text += ",\"" + boost::replace_all_copy(word + name, "\"", "\"\"") + '"';
    };
    for (const auto id :
         std::set(table.boundary_ids.begin(), table.boundary_ids.end()))
      add_column("inflow ", boundaries.at(id));
    text += ",source,imbalance,minimum,maximum";

    for (const Probe &probe : probes)
      {
        Site &site = sites.emplace_back(Site{probe.x, {}});
        for (const Triangle &cell : table.cells)
          if (holds(cell.corners, probe.x, 1e-7))
            site.cells.push_back(&cell);
        AssertThrow(!site.cells.empty(),
                    ExcInvalidInput("Output/Probes: the point ",
                                    to_string(probe.x),
                                    " lies outside the mesh."));
        add_column("u at ", probe.name);
      }
    text += '\n';
  }

  void
  BudgetLog::add_row(const SolutionVector &u, const TimeStatistics &statistics)
  {
    if (std::exchange(last_time, statistics.time) == statistics.time)
      return;

    long double sum     = 0.;
    Interval    extrema = empty_interval;
    for (const Triangle &cell : table.cells)
      {
        const Nodal<double> own = cell.dofs.read(u);
        sum += area(cell.corners) * mean(own);

        const Bernstein<double> b = to_bernstein(own);
        if (const Range<double> outer = enclosure(b);
            !contains(extrema, {outer.lowest, outer.highest}))
          {
            const Range<double> exact = exact_extrema(b);
            extrema = hull(extrema, Interval{exact.lowest, exact.highest});
          }
      }
    const auto mass = static_cast<double>(sum);
    initial_mass    = initial_mass.value_or(mass);

    std::ostringstream row;
    row.imbue(std::locale::classic());
    row << std::setprecision(17) << statistics.time << ',' << mass;
    double imbalance = mass - *initial_mass - statistics.source_mass;
    for (const auto &entry : statistics.inflow)
      {
        row << ',' << entry.second;
        imbalance -= entry.second;
      }
    row << ',' << statistics.source_mass << ',' << imbalance << ','
        << extrema.lower << ',' << extrema.upper;

    for (const Site &site : sites)
      {
        double value = 0.;
        for (const Triangle *cell : site.cells)
          value +=
            value_at(to_bernstein(cell->dofs.read(u)), cell->corners, site.x);
        row << ','
            << std::clamp(value / double(site.cells.size()),
                          extrema.lower,
                          extrema.upper);
      }
    text += row.str() + '\n';

    if (std::chrono::steady_clock::now() - last_written >
        std::chrono::seconds(3))
      write();
  }

  void
  BudgetLog::write()
  {
    write_file(file, [&](std::ostream &out) { out << text; });
    last_written = std::chrono::steady_clock::now();
  }
} // namespace DDG::internal
