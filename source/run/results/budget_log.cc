#include "budget_log.h"

#include <boost/algorithm/string/replace.hpp>

#include "run/parameters/named_values.h"

namespace DDG::internal
{
  namespace
  {
    std::string
    budget_header(const BudgetLog::Labels        &boundaries,
                  const BudgetNames              &names,
                  const std::vector<std::string> &probes,
                  const std::vector<std::string> &quantities)
    {
      std::string text = "time,mass";
      for (const auto &boundary : boundaries)
        text += ',' + csv_cell("inflow " + boundary.second);
      text += ",source";
      for (const auto &source : names.sources)
        text += ',' + csv_cell("source " + source.name);
      text += ",imbalance,minimum,maximum";
      for (const std::string &name : names.contacts)
        text += ',' + csv_cell("contact " + name);
      for (const std::string &name : probes)
        text += ',' + csv_cell("u at " + name);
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
                       const Labels                   &boundaries,
                       BudgetNames                     given,
                       const std::vector<std::string> &probes,
                       const std::vector<std::string> &quantities)
    : CsvLog(std::move(file),
             budget_header(boundaries, given, probes, quantities))
    , names(std::move(given))
  {
  }

  void
  BudgetLog::add_row(const TimeStatistics      &statistics,
                     const double               mass,
                     const double               initial_mass,
                     const Interval            &extrema,
                     const std::vector<double> &others)
  {
    std::vector<double> row = {statistics.time, mass};
    double imbalance        = mass - initial_mass - statistics.source_mass;
    for (const auto &entry : statistics.inflow)
      imbalance -= row.emplace_back(entry.second);

    double named = 0.;
    for (const auto &source : names.sources)
      named += source.list_in(statistics).at(source.name);
    row.push_back(statistics.source_mass - named);
    for (const auto &source : names.sources)
      row.push_back(source.list_in(statistics).at(source.name));
    row.insert(row.end(), {imbalance, extrema.lower, extrema.upper});
    for (const std::string &name : names.contacts)
      row.push_back(statistics.contacts.at(name));
    row.insert(row.end(), others.begin(), others.end());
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
