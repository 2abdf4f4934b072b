#include "budget_log.h"

#include <boost/algorithm/string/replace.hpp>

#include "run/parameters/named_values.h"

namespace DDG::internal
{
  namespace
  {
    std::string
    budget_header(const Parameters               &parameters,
                  const BudgetLog::Labels        &boundaries,
                  const std::vector<BudgetNames> &names,
                  const std::vector<std::string> &quantities)
    {
      std::string text = "time";
      for (unsigned int c = 0; c < names.size(); ++c)
        {
          const UnknownEntries &unknown = parameters.unknowns[c];
          const std::string     whose   = unknown.suffix();
          text += ",mass" + whose;
          for (const auto &boundary : boundaries)
            text += ',' + csv_cell("inflow " + boundary.second + whose);
          text += ",source" + whose;
          for (const auto &source : names[c].sources)
            text += ',' + csv_cell("source " + source.name + whose);
          for (const char *column : {",imbalance", ",minimum", ",maximum"})
            text += column + whose;
          for (std::string name : names[c].contacts)
            text += ',' + csv_cell("contact " + name.append(whose));
          for (const Probe &probe : parameters.probes)
            text += ',' + csv_cell(unknown.name + " at " + probe.name);
        }
      for (const std::string &name : quantities)
        text +=
          ',' +
          csv_cell(column_for(
            name,
            "quantity",
            {"time", "mass", "source", "imbalance", "minimum", "maximum"}));
      return text;
    }
  } // namespace

  BudgetLog::BudgetLog(std::filesystem::path           file,
                       const Parameters               &parameters,
                       const Labels                   &boundaries,
                       std::vector<BudgetNames>        given,
                       const std::vector<std::string> &quantities)
    : CsvLog(std::move(file),
             budget_header(parameters, boundaries, given, quantities))
    , names(std::move(given))
  {
  }

  // The imbalance is the change of mass, less all inflows and sources. The
  // column `source` has only what the named sources leave of their total.
  void
  BudgetLog::add_row(const std::vector<Account> &accounts,
                     const std::vector<double>  &quantities)
  {
    std::vector<double> row = {accounts[0].statistics.time};
    for (unsigned int c = 0; c < accounts.size(); ++c)
      {
        const auto &[statistics, mass, initial_mass, extrema, probes] =
          accounts[c];
        row.push_back(mass);
        double imbalance = mass - initial_mass - statistics.source_mass;
        for (const auto &entry : statistics.inflow)
          imbalance -= row.emplace_back(entry.second);

        double named = 0.;
        for (const auto &source : names[c].sources)
          named += source.list_in(statistics).at(source.name);
        row.push_back(statistics.source_mass - named);
        for (const auto &source : names[c].sources)
          row.push_back(source.list_in(statistics).at(source.name));
        row.insert(row.end(), {imbalance, extrema.lower, extrema.upper});
        for (const std::string &name : names[c].contacts)
          row.push_back(statistics.contacts.at(name));
        row.insert(row.end(), probes.begin(), probes.end());
      }
    row.insert(row.end(), quantities.begin(), quantities.end());
    CsvLog::add_row(row);
  }

  std::vector<std::string>
  boundaries_in_budget(const std::string &content)
  {
    const std::string opening = "\"inflow ";

    std::vector<std::string> labels;
    for (const std::string &column :
         split_list(content.substr(0, content.find('\n')), ','))
      if (column.rfind(opening, 0) == 0)
        labels.push_back(boost::replace_all_copy(
          column.substr(opening.size(), column.size() - opening.size() - 1),
          "\"\"",
          "\""));
    return labels;
  }
} // namespace DDG::internal
