#ifndef ddg_grid_read_later_names_h
#define ddg_grid_read_later_names_h

#include "base/decode_text.h"
#include "base/text.h"
#include "mesh_file.h"

// What becomes of the groups and names that release 0.3 did not know. See
// NamesInUse for why that depends on who asks.
namespace DDG::internal
{
  /** Whether any of the @p used names needs the later groups of a @p layer. */
  inline bool
  uses_later_groups(const MeshFile::Layer          &layer,
                    const std::vector<std::string> &used)
  {
    return layer.are_groups_later &&
           std::any_of(used.begin(), used.end(), [](const std::string &name) {
             return name != "0" && lower_case(name) != "default";
           });
  }

  /** Whether any of the @p used names may be a later name of the @p layer. */
  inline bool
  uses_later_names(const MeshFile::Layer          &layer,
                   const std::vector<std::string> &used)
  {
    // A name that is misspelt should be answered with the right one.
    return !layer.later_names.empty() &&
           std::any_of(used.begin(), used.end(), [](const std::string &name) {
             return name.find_first_not_of("0123456789") != std::string::npos &&
                    lower_case(name) != "default";
           });
  }

  /**
   * Add a @p layer's later names to the @p names, which already give the ids of
   * each group's number.
   */
  inline void
  add_later_names(const MeshFile::Layer                         &layer,
                  std::map<std::string, std::set<unsigned int>> &names)
  {
    const auto earlier = names;
    for (const auto &[name, numbers] : layer.later_names)
      for (const unsigned int number : numbers)
        if (const auto ids = earlier.find(std::to_string(number));
            ids != earlier.end() && earlier.count(name) == 0)
          names[to_utf8(name)].insert(ids->second.begin(), ids->second.end());
  }
} // namespace DDG::internal

#endif
