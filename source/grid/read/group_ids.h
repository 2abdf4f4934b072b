#ifndef ddg_grid_read_group_ids_h
#define ddg_grid_read_group_ids_h

#include <climits>
#include <set>
#include <stdexcept>

#include "base/decode_text.h"
#include "mesh_file.h"

namespace DDG::internal
{
  /**
   * Turns a file's groups, which may overlap, into deal.II's ids, which may
   * not. Each combination of groups gets one id: a lone group's number, or one
   * past all numbers.
   */
  class GroupIds
  {
  public:
    using Groups = std::set<const MeshFile::Group *>;

    explicit GroupIds(const std::vector<MeshFile::Group> &all)
    {
      for (const auto &group : all)
        last_id = std::max(last_id, group.number);
      if (last_id >= INT_MAX)
        throw std::runtime_error(
          "It is cut off, or has a negative or huge id.");
    }

    unsigned int
    id_of(const Groups &groups)
    {
      if (groups.empty())
        return 0;
      const auto [entry, is_new] = ids.emplace(groups, 0);
      if (is_new)
        {
          entry->second =
            groups.size() == 1 ? (*groups.begin())->number : ++last_id;
          for (const auto *group : groups)
            {
              by_number[group->number].insert(entry->second);
              if (!group->name.empty())
                by_name[to_utf8(group->name)].insert(entry->second);
            }
        }
      return entry->second;
    }

    /**
     * The ids so far, under each group's name and number. If "2" is the name
     * of another group, group 2 goes by "number 2", and @p notes say so. @p
     * kind is "boundary" or "region".
     */
    std::map<std::string, std::set<unsigned int>>
    names(const std::string &kind, std::vector<std::string> &notes) const
    {
      auto result = by_name;
      for (const auto &[number, own] : by_number)
        if (const std::string word = std::to_string(number);
            result.emplace(word, own).first->second != own)
          {
            result.emplace("number " + word, own);
            notes.push_back(clash_note(kind, word));
          }

      // What is in no group has the number 0.
      if (by_name.count("0") > 0)
        result["number 0"].insert(0);
      return result;
    }

  private:
    static std::string
    clash_note(const std::string &kind, const std::string &word)
    {
      return "One " + kind + " is named \"" + word +
             "\" and another has that number. " + word +
             " means the name. For the other, write \"number " + word + "\".";
    }

    std::map<Groups, unsigned int>                 ids;
    std::map<std::string, std::set<unsigned int>>  by_name;
    std::map<unsigned int, std::set<unsigned int>> by_number;
    unsigned int                                   last_id = 0;
  };
} // namespace DDG::internal

#endif
