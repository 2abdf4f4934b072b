#include "mesh_names.h"

#include "run/parameters/named_values.h"

namespace DDG::internal
{
  NamesInUse
  names_in_use(const Parameters &parameters)
  {
    const auto add = [](const std::string &list, std::vector<std::string> &to) {
      for (const std::string &name : split_list(list, ','))
        to.push_back(unquote(name));
    };
    const auto add_labels = [&](const std::string        &text,
                                std::vector<std::string> &to) {
      for (const NamedValue &value : split_named_values(text, {}))
        add(value.name.value_or(""), to);
    };

    NamesInUse names;
    for (const auto &[name, entry] : parameters.identity)
      if (entry.syntax == EntrySyntax::by_region)
        add_labels(entry.text, names.regions);
      else if (entry.syntax == EntrySyntax::by_boundary)
        add_labels(entry.text, names.boundaries);
      else if (entry.syntax == EntrySyntax::boundary_list)
        for (const std::string &list : split_list(entry.text, ';'))
          add(list, names.boundaries);

    for (const UnknownEntries &unknown : parameters.unknowns)
      {
        add_labels(unknown.contact.text, names.regions);
        add_labels(unknown.surface_sources.text, names.boundaries);
      }
    for (const std::string &group : split_list(parameters.periodic.text, ';'))
      for (const std::string &item : split_list(group, ','))
        if (const auto [first, second] = split_name(item); first)
          add(*first + ',' + second, names.boundaries);
    return names;
  }
} // namespace DDG::internal
