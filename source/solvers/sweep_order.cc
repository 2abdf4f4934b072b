#include "sweep_order.h"

#include "base/array_operations.h"

namespace DDG::internal
{
  SweepOrder::SweepOrder(const BlockMatrix &matrix)
    : turns(matrix.graph.size(), no_place)
  {
    // Diffusion's blocks in the two directions differ by less than this ratio.
    constexpr double least_ratio = 2.;

    // A cell is two-way if more than most_share of what acts on it comes later
    // in the order. The order is one-way if at most the share most_cells of all
    // cells are two-way.
    constexpr double most_share = 0.2, most_cells = 0.05;

    // How strongly a neighbour acts on a cell is measured by the largest entry
    // of their block, times the cell's weight.
    const CellGraph    &graph = matrix.graph;
    std::vector<double> sizes;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      matrix.for_each_block(
        cell, [&](const std::size_t other, const double *block) {
          if (other != cell)
            sizes.push_back(
              graph.weights[cell] *
              magnitude(extent_of(matrix.n_rows * matrix.n_rows, block)));
        });
    const auto size_of = [&](const std::size_t row, const std::size_t column) {
      const auto around = graph.neighbors(row);
      return sizes[graph.first_link(row) +
                   (std::find(around.begin(), around.end(), column) -
                    around.begin())];
    };

    // A search in depth, which lists a cell once it has been everywhere
    // upstream.
    std::vector<bool>         is_seen(graph.n_owned, false);
    std::vector<unsigned int> path;
    for (unsigned int start = 0; start < graph.n_owned; ++start)
      for (path.assign(is_seen[start] ? 0 : 1, start); !path.empty();)
        {
          const unsigned int cell = path.back();
          is_seen[cell]           = true;
          const auto around       = graph.neighbors(cell);
          const auto upstream     = std::find_if(
            around.begin(), around.end(), [&](const unsigned int other) {
              return other < graph.n_owned && !is_seen[other] &&
                     size_of(cell, other) > least_ratio * size_of(other, cell);
            });
          if (upstream != around.end())
            path.push_back(*upstream);
          else
            {
              turns[cell] = cells.size();
              cells.push_back(cell);
              path.pop_back();
            }
        }

    double n_two_way = 0.;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      {
        double all = 0., later = 0.;
        for (const unsigned int other : graph.neighbors(cell))
          {
            all += size_of(cell, other);
            later += other < graph.n_owned && turns[other] > turns[cell] ?
                       size_of(cell, other) :
                       0.;
          }
        n_two_way += later > most_share * all ? 1. : 0.;
      }
    is_one_way = graph.comm.sum(n_two_way) <= most_cells * graph.n_global_cells;
  }
} // namespace DDG::internal
