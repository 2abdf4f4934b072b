#include <ddg/equation/data_table.h>
#include <ddg/exceptions.h>

#include "base/text.h"
#include "formula/outlines.h"
#include "table_file.h"

namespace DDG
{
  DataTable::DataTable(const std::vector<double> &arguments,
                       const std::vector<double> &values,
                       const std::string         &name)
  {
    AssertThrow(arguments.size() == values.size(),
                ExcInvalidInput("",
                                name,
                                " has ",
                                arguments.size(),
                                " arguments, but ",
                                values.size(),
                                " values."));
    std::vector<internal::TableRows::Row> given(arguments.size());
    for (std::size_t k = 0; k < given.size(); ++k)
      given[k] = {{arguments[k], values[k]}};

    const internal::Disorder disorder = internal::find_disorder(given);
    AssertThrow(
      disorder.what.empty(),
      ExcInvalidInput(
        "", name, ", row ", disorder.row + 1, ": ", disorder.what, "."));
    rows = std::make_shared<const internal::TableRows>(name, given);
  }

  DataTable
  DataTable::read(const std::string &file)
  {
    return read(file, "");
  }

  DataTable
  DataTable::read(const std::string &file,
                  const std::string &column,
                  const Between      between,
                  const std::string &origin)
  {
    return DataTable(
      internal::read_table_file(file, column)
        .to_table("The table " + internal::quote(file),
                  origin.empty() ?
                    std::nullopt :
                    std::optional(internal::read_origin("The origin", origin)),
                  between == Between::held));
  }

  DataTable::DataTable(std::shared_ptr<const internal::TableRows> rows)
    : rows(std::move(rows))
  {
  }

  double
  DataTable::operator()(const double argument) const
  {
    return (*rows)(argument);
  }

  Features
  DataTable::switch_times() const
  {
    internal::Outlines outlines{false};
    for (const auto &row : rows->rows)
      outlines.switch_times.push_back(row[0]);

    Features features;
    internal::core_of(features) =
      std::make_shared<const internal::Outlines>(std::move(outlines));
    return features;
  }
} // namespace DDG
