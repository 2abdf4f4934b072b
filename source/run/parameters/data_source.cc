#include "data_source.h"

#include "base/text.h"
#include "constants.h"
#include "named_values.h"
#include "parameters.h"

namespace DDG::internal
{
  DataSource::DataSource(const EntryValue     &entry,
                         const std::string    &item,
                         const FormulaContext &context)
  {
    const auto [label, rest] = split_name(item);
    entry.require(label && !rest.empty(),
                  ": ",
                  quote(item),
                  " does not have the form \"name: file\".");
    name = label.value_or("");
    check_name_is_free(entry, name, context);

    // The name of a file that exists may have commas.
    file = entry.part(unquote(rest)).path();
    if (std::error_code unknown; std::filesystem::exists(file, unknown))
      return;
    details = split_list(rest, ',', true);
    file    = entry.part(unquote(details.at(0))).path();
    details.erase(details.begin());
    entry.require(details.size() <= 2,
                  ": ",
                  quote(item),
                  " has more than two details after its file. Name only the "
                  "column or the array of the values, and then any option. Put "
                  "a name that has a comma in quotes.");
  }

  std::string
  sources_from_output(const Parameters              &p,
                      const std::vector<DataSource> &sources)
  {
    std::vector<std::string> items;
    for (const DataSource &source : sources)
      {
        items.push_back(source.name + ": \"" +
                        path_from_output(p, source.file) + '"');
        for (const std::string &detail : source.details)
          items.back() += ", " + detail;
      }
    return join(items, "; ");
  }
} // namespace DDG::internal
