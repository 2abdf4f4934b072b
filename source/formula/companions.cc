#include "companions.h"

#include <algorithm>
#include <map>
#include <numeric>

#include "base/scramble.h"

namespace DDG::internal
{
  void
  Companions::set_ranges(const std::vector<Interval> &box)
  {
    ranges = box;
    std::transform(
      box.begin(), box.end(), values.begin(), [](const Interval &range) {
        return 0.5 * (range.lower + range.upper);
      });
    ++revision;
  }

  std::vector<std::vector<double>>
  Companions::cases(std::vector<unsigned int> used) const
  {
    used.erase(std::lower_bound(used.begin(), used.end(), ranges.size()),
               used.end());
    // Most laws are monotone in each unknown, so the corners of the box count
    // most. If it has more than this many, a fixed choice stands for all.
    constexpr std::size_t most_corners = 8;

    std::vector<std::vector<double>> all = {values};
    if (used.empty())
      return all;

    const bool        has_all = used.size() <= 3;
    const std::size_t n =
      has_all ? std::size_t(1) << used.size() : most_corners;
    for (std::uint64_t corner = 0; corner < n; ++corner)
      {
        // Bit k chooses the end of range k. A choice of corners has the lowest,
        // then random ones, and after each its opposite.
        const std::uint64_t bits =
          has_all ? corner :
                    (corner < 2 ? 0 : scramble(corner / 2)) ^
                      (corner % 2 == 0 ? 0 : ~std::uint64_t(0));
        std::vector<double> own = values;
        for (std::size_t k = 0; k < used.size(); ++k)
          own[used[k]] = (bits >> k % most & 1U) != 0 ? ranges[used[k]].upper :
                                                        ranges[used[k]].lower;
        if (std::count(all.begin(), all.end(), own) == 0)
          all.push_back(std::move(own));
      }
    all.insert(all.end(), further_cases.begin(), further_cases.end());
    return all;
  }

  std::vector<std::vector<unsigned int>>
  groups_of(const Dependencies &edges)
  {
    // Warshall's closure, with a bit for each node.
    static_assert(Companions::most <= 64);
    std::vector<std::uint64_t> reach(edges.size());
    for (unsigned int i = 0; i < edges.size(); ++i)
      {
        reach[i] = std::uint64_t(1) << i;
        for (const unsigned int j : edges[i])
          reach[i] |= std::uint64_t(1) << j;
      }
    for (unsigned int k = 0; k < edges.size(); ++k)
      for (std::uint64_t &own : reach)
        own |= (own >> k & 1U) != 0 ? reach[k] : 0;

    // The members of a group reach the same nodes. A group reaches more than
    // any that it depends on, so its bits make a larger number.
    std::map<std::uint64_t, std::vector<unsigned int>> by_reach;
    for (unsigned int i = 0; i < edges.size(); ++i)
      by_reach[reach[i]].push_back(i);
    std::vector<std::vector<unsigned int>> groups;
    groups.reserve(by_reach.size());
    for (const auto &group : by_reach)
      groups.push_back(group.second);
    return groups;
  }
} // namespace DDG::internal
