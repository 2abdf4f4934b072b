#include "jacobian.h"

#include "base/array_operations.h"
#include "grid/cell_colors.h"

namespace DDG::internal
{
  Jacobian::Jacobian(const CellGraph &graph)
    : BlockMatrix(graph)
    , colors(color_cells(graph))
    , n_colors(
        1 + graph.comm.max(colors.empty() ?
                             0 :
                             *std::max_element(colors.begin(), colors.end())))
  {
  }

  bool
  Jacobian::find(const Evaluate            &evaluate,
                 const CellVector          &z,
                 const CellVector          &rate,
                 const std::vector<double> &deltas,
                 const double              *directions)
  {
    struct Block
    {
      std::size_t first_row;
      double     *entries, over_delta;
    };

    const std::size_t n = graph.n_unknowns, size = n * graph.n_owned;
    bool              is_finite = first_not_finite(size, rate.data()) == size;
    CellVector        moved_rate;
    for (unsigned int color = 0; color < n_colors; ++color)
      {
        Probe              probe = {z, {}, 0};
        std::vector<Block> blocks;
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          {
            if (colors[cell] == color)
              probe.cells.push_back(cell);
            for_each_block(cell, [&](const std::size_t other, double *block) {
              if (colors[other] == color)
                blocks.push_back({cell * n, block, 1. / deltas[other]});
            });
          }

        for (std::size_t j = 0; j < n; ++j)
          {
            probe.direction = j;
            for (const std::size_t cell : probe.cells)
              for (std::size_t i = 0; i < n; ++i)
                probe.z[cell * n + i] =
                  z[cell * n + i] +
                  deltas[cell] *
                    (directions ? directions[j * n + i] : double(i == j));
            evaluate(probe, moved_rate);
            for (const auto &[row, entries, over_delta] : blocks)
              for (std::size_t i = 0; i < n; ++i)
                entries[j * n + i] =
                  (moved_rate[row + i] - rate[row + i]) * over_delta;
            is_finite &= first_not_finite(size, moved_rate.data()) == size;
          }
      }
    return is_finite;
  }
} // namespace DDG::internal
