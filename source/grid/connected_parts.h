#ifndef ddg_grid_connected_parts_h
#define ddg_grid_connected_parts_h

#include "grid.h"

namespace DDG::internal
{
  /**
   * For each place, the least Simplex::number among all that can be reached
   * from it across faces, on any rank.
   */
  template <int dim>
  std::vector<std::uint64_t>
  label_connected_parts(const Grid<dim> &grid)
  {
    // A breadth-first search finds the parts within this rank's cells.
    std::vector<std::vector<unsigned int>> own_parts;
    std::vector<bool>                      seen(grid.simplices.size(), false);
    for (unsigned int start = 0; start < seen.size(); ++start)
      if (!seen[start])
        {
          std::vector<unsigned int> &part = own_parts.emplace_back(1, start);
          seen[start]                     = true;
          for (std::size_t i = 0; i < part.size(); ++i)
            for (const unsigned int neighbor : grid.simplices[part[i]].neighbor)
              if (neighbor < seen.size() && !seen[neighbor])
                seen[part.emplace_back(neighbor)] = true;
        }

    std::vector<std::uint64_t> labels(grid.n_places());
    for (std::size_t place = 0; place < labels.size(); ++place)
      labels[place] = grid[place].number;

    // The least label of each part spreads by one rank in each round.
    for (bool has_changed = true; grid.comm.any(has_changed);)
      {
        update_ghosts(grid.halo, labels);
        has_changed = false;
        for (const auto &part : own_parts)
          {
            std::uint64_t least = labels[part[0]];
            for (const unsigned int place : part)
              for (const unsigned int neighbor : grid.simplices[place].neighbor)
                if (neighbor != no_place)
                  least = std::min(least, labels[neighbor]);
            for (const unsigned int place : part)
              has_changed |= std::exchange(labels[place], least) != least;
          }
      }
    return labels;
  }
} // namespace DDG::internal

#endif
