#include "part_names.h"

#include <ddg/exceptions.h>

#include "base/text.h"
#include "run/parameters/named_values.h"
#include "run/parameters/suggestions.h"

namespace DDG::internal
{
  PartNames::PartNames(std::string                kind,
                       std::map<std::string, Ids> names,
                       Ids                        present)
    : present(std::move(present))
    , kind(std::move(kind))
    , names(std::move(names))
  {
    // The id 0 stands for what is in no group, so the file has no name for it.
    if (this->present.count(0) > 0)
      this->names[this->names.count("number 0") > 0 ? "number 0" : "0"].insert(
        0);
  }

  std::vector<std::string>
  PartNames::all() const
  {
    std::vector<std::string> list;
    for (const auto &name : names)
      list.push_back(name.first);
    return list;
  }

  bool
  PartNames::is_default(const std::string &name) const
  {
    return name == "default" ||
           (lower_case(name) == "default" && names.count(name) == 0);
  }

  PartNames::Ids
  PartNames::resolve(const std::string &name, const Entry &entry) const
  {
    if (const auto found = find_name(unquote(name), all()))
      return names.at(*found);

    if (const auto several = split_list(name, ','); several.size() > 1)
      {
        Ids ids;
        for (const std::string &one : several)
          ids.merge(resolve(one, entry));
        return ids;
      }

    std::vector<std::string> choices = all();
    choices.emplace_back("default");
    throw ExcInvalidInput(
      "",
      entry.name,
      ": the mesh has no ",
      kind,
      " ",
      quote(unquote(name)),
      ".",
      suggest_name(unquote(name), choices),
      "\n",
      present.empty() ? "All of its boundaries are periodic." :
                        "It has " + describe(present) + ".",
      present == Ids{0} && !gmsh_group ?
        "\nMesh/Boundaries and Mesh/Regions can name its parts by their "
        "position." :
      present == Ids{0} ?
        "\nGmsh drops all groups when it saves format 2.2 with -save_all." :
        "");
  }

  // A name that stands for exactly one id keeps it. Any other gets an id above
  // all that are in use.
  unsigned int
  PartNames::id_for(const std::string &name)
  {
    unsigned int unused = present.empty() ? 1 : *present.rbegin() + 1;
    for (const auto &[other, ids] : names)
      unused = std::max(unused, ids.empty() ? 0 : *ids.rbegin() + 1);

    Ids               &own = names[find_name(name, all()).value_or(name)];
    const unsigned int id  = own.size() == 1 ? *own.begin() : unused;
    own.insert(id);
    present.insert(id);
    return id;
  }

  std::vector<std::string>
  PartNames::aliases(const unsigned int id) const
  {
    std::vector<std::string> list;
    for (const auto &[name, ids] : names)
      if (ids.count(id) > 0)
        list.push_back(name);

    // Names come before numbers. Digits are a name if they hide a number.
    const auto is_digits = [](const std::string &text) {
      return text.find_first_not_of("0123456789") == std::string::npos;
    };
    std::stable_partition(
      list.begin(), list.end(), [&](const std::string &name) {
        const std::string prefix = "number ";
        if (is_digits(name))
          return names.count(prefix + name) > 0;
        return name.rfind(prefix, 0) != 0 ||
               names.count(name.substr(prefix.size())) == 0;
      });
    return list;
  }

  std::string
  PartNames::describe(const Ids &ids) const
  {
    // More would fill the screen.
    constexpr std::size_t most = 40;

    std::vector<std::string> descriptions;
    for (const unsigned int id : ids)
      if (descriptions.size() < most)
        descriptions.push_back(
          join(aliases(id), " = ") +
          (id != 0 ?
             "" :
             std::string(kind == "region" ? " (the cells" : " (the faces") +
               " in no " + gmsh_group.value_or("group") + ")"));
    return join(descriptions, ", ") + (ids.size() > most ? ", ..." : "");
  }

  std::map<unsigned int, std::string>
  PartNames::labels() const
  {
    std::map<unsigned int, std::string> result;
    std::multiset<std::string>          taken;
    for (const unsigned int id : present)
      taken.insert(result[id] = aliases(id).at(0));

    // Groups may overlap, or share a name.
    for (auto &[id, label] : result)
      if (taken.count(label) > 1)
        label = join(aliases(id), " ");
    return result;
  }
} // namespace DDG::internal
