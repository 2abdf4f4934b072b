#include "jacobian.h"

#include "grid/cell_colors.h"

namespace DDG::internal
{
  // All cells of one colour move at once, along their direction j. No cell sees
  // two of them, so the change of its rate, over the increment of the one that
  // it sees, is column j of the block between the two.
  bool
  Jacobian::find(const Evaluate            &evaluate,
                 const State               &z,
                 const State               &rate,
                 const std::vector<double> &deltas,
                 const double              *directions)
  {
    struct Block
    {
      std::size_t cell;
      double     *entries, over_delta;
    };

    if (n_colors == 0)
      {
        allocate();
        colors = is_local ? std::vector<unsigned int>(graph.size(), 0) :
                            color_cells(graph);
        n_colors =
          1 + graph.comm.max(colors.empty() ?
                               0 :
                               *std::max_element(colors.begin(), colors.end()));
      }

    const std::size_t n         = graph.n_unknowns;
    bool              is_finite = rate.is_finite();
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
                blocks.push_back({cell, block, 1. / deltas[other]});
            });
          }

        for (std::size_t j = 0; j < n; ++j)
          {
            probe.direction = j;
            probe.z.change_cells(
              probe.cells, [&](const std::size_t cell, const auto &own) {
                for (std::size_t i = 0; i < n; ++i)
                  own[i] = z.on(cell)[i] +
                           deltas[cell] * (directions ? directions[j * n + i] :
                                                        double(i == j));
              });

            const State moved_rate = evaluate(probe);
            for (const auto &[cell, entries, over_delta] : blocks)
              {
                const auto now = moved_rate.on(cell), before = rate.on(cell);
                for (std::size_t i = 0; i < n; ++i)
                  entries[j * n + i] = (now[i] - before[i]) * over_delta;
              }
            is_finite &= moved_rate.is_finite();
          }
      }
    return is_finite;
  }
} // namespace DDG::internal
