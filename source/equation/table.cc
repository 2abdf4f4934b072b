#include <ddg/equation/table.h>
#include <ddg/exceptions.h>

#include "base/text.h"
#include "formula/table_file.h"
#include "outlines.h"

namespace DDG
{
  Table::Table(const std::vector<std::array<double, 2>> &given,
               const std::string                        &name)
  {
    const internal::Disorder disorder = internal::find_disorder(given);
    AssertThrow(
      disorder.what.empty(),
      ExcInvalidInput(
        "", name, ", row ", disorder.row + 1, ": ", disorder.what, "."));
    rows = std::make_shared<const internal::TableRows>(name, given);
  }

  Table
  Table::read(const std::string &file)
  {
    return Table(internal::read_table_file(file),
                 "The table " + internal::quote(file));
  }

  double
  Table::operator()(const double argument) const
  {
    return (*rows)(argument);
  }

  Features
  Table::switch_times() const
  {
    internal::Outlines outlines{false};
    for (const auto &row : rows->rows)
      outlines.switch_times.push_back(row[0]);

    Features features;
    features.internal_outlines =
      std::make_shared<const internal::Outlines>(std::move(outlines));
    return features;
  }
} // namespace DDG
