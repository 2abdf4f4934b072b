#include "cell_colors.h"

#include <bitset>

#include "base/scramble.h"

namespace DDG::internal
{
  // Jones and Plassmann's method: in each round, a cell takes the least free
  // colour if no other within two faces has a higher priority.
  std::vector<unsigned int>
  color_cells(const CellGraph &graph)
  {
    // Far more than a greedy colouring of a mesh needs. Beyond it, test()
    // throws.
    using Colors = std::bitset<128>;

    // What is known of a cell, or of all cells within one or two faces of it.
    struct Patch
    {
      void
      include(const Patch &other)
      {
        priority = std::max(priority, other.priority);
        used |= other.used;
      }

      /** The highest among its cells that have no colour yet. */
      std::uint64_t priority = 0;
      Colors        used     = {};
    };

    std::vector<unsigned int> colors(graph.n_owned), waiting(graph.n_owned);
    std::iota(waiting.begin(), waiting.end(), 0);
    std::vector<Patch> own(graph.n_owned), around(graph.n_owned);
    // Priorities are odd, since zero marks a cell that has its colour.
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      own[cell].priority = scramble(graph.numbers[cell]) | 1;

    while (graph.comm.any(!waiting.empty()))
      {
        graph.update_ghosts(own);
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          {
            around[cell] = own[cell];
            for (const unsigned int other : graph.neighbors(cell))
              around[cell].include(own[other]);
          }
        graph.update_ghosts(around);

        const auto takes_color = [&](const unsigned int cell) {
          Patch patch = around[cell];
          for (const unsigned int other : graph.neighbors(cell))
            patch.include(around[other]);
          if (patch.priority != own[cell].priority)
            return false;
          while (patch.used.test(colors[cell]))
            ++colors[cell];
          own[cell] = {0, Colors().set(colors[cell])};
          return true;
        };
        waiting.erase(
          std::remove_if(waiting.begin(), waiting.end(), takes_color),
          waiting.end());
      }
    graph.update_ghosts(colors);
    return colors;
  }
} // namespace DDG::internal
