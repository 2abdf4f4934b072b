#include "block_layout.h"

namespace DDG::internal::tabled
{
  template <int dim>
  BlockLayout<dim>::BlockLayout(const Grid<dim> &grid)
    : grid(grid)
    , n_owned_blocks((grid.n_owned_cells + n_lanes - 1) / n_lanes)
    , n_cell_blocks(n_owned_blocks +
                    (grid.n_cells() - grid.n_owned_cells + n_lanes - 1) /
                      n_lanes)
    , slots(grid.n_places(), SIZE_MAX)
  {
    const auto              &parts = grid.element.parts;
    std::vector<std::size_t> numbers;
    numbers.reserve(parts.size());
    for (const auto &part : parts)
      numbers.push_back(part.child == grid.element.whole ? n_whole_parts++ :
                                                           SIZE_MAX);

    for (std::size_t block = 0; block < n_cell_blocks; ++block)
      {
        for_each_cell(block, [&](std::size_t, const Simplex<dim> &cell) {
          blocks.cells.push_back(grid.first_places[cell.cell]);
        });
        blocks.cells.resize((block + 1) * n_lanes, blocks.cells.back());
        for (unsigned int part = 0;
             part < parts.size() && block < n_owned_blocks;
             ++part)
          if (parts[part].child == grid.element.whole)
            part_blocks.emplace_back(PartBlock{part, {}}).places.fill(no_place);
      }
    for (unsigned int place = 0; place < grid.simplices.size(); ++place)
      if (const Simplex<dim> &own = grid[place]; numbers[own.part] != SIZE_MAX)
        {
          const std::size_t block = own.cell / n_lanes * n_whole_parts +
                                    numbers[own.part],
                            lane          = own.cell % n_lanes;
          part_blocks[block].places[lane] = place;
          slots[place]                    = block * n_lanes + lane;
        }
    add_gathered(0, grid.simplices.size());
    end_of_hanging = part_blocks.size();
    add_gathered(grid.simplices.size(), grid.n_places());

    for (const PartBlock &block : part_blocks)
      for (const unsigned int place : block.places)
        blocks.parts.push_back(place != no_place    ? place :
                               blocks.parts.empty() ? 0 :
                                                      blocks.parts.back());
    blocks.width        = n_lanes;
    blocks.n_used_parts = blocks.parts.size();
    blocks.are_all_kept = true;
    lay_out_states();
  }

  // Gives a slot to each place in a range that has none yet. A block takes only
  // one kind of part, since all its lanes share the basis tables.
  template <int dim>
  void
  BlockLayout<dim>::add_gathered(const std::size_t begin, const std::size_t end)
  {
    // For each part, the slot that comes next.
    std::vector<std::size_t> next(grid.element.parts.size(), 0);
    for (std::size_t place = begin; place < end; ++place)
      if (slots[place] == SIZE_MAX)
        {
          std::size_t &slot = next[grid[place].part];
          if (slot % n_lanes == 0)
            {
              slot = part_blocks.size() * n_lanes;
              part_blocks.emplace_back(PartBlock{grid[place].part, {}})
                .places.fill(no_place);
            }
          part_blocks[slot / n_lanes].places[slot % n_lanes] = place;
          slots[place]                                       = slot++;
        }
  }

  // A State is laid out as [block][unknown][lane]. The spare lanes of the last
  // owned block repeat its last cell.
  template <int dim>
  void
  BlockLayout<dim>::lay_out_states()
  {
    const std::size_t n      = grid.element.basis.size();
    const auto        layout = std::make_shared<StateLayout>();
    for (std::size_t i = 0; i < n; ++i)
      layout->offsets.push_back(i * n_lanes);
    for (std::size_t block = 0; block < n_cell_blocks; ++block)
      for_each_cell(block, [&](const std::size_t lane, const Simplex<dim> &) {
        layout->firsts.push_back(block * n * n_lanes + lane);
      });
    for (std::size_t gap = 1;
         grid.n_owned_cells + gap <= n_owned_blocks * n_lanes;
         ++gap)
      layout->copies.push_back({layout->firsts[grid.n_owned_cells - 1] + gap,
                                layout->firsts[grid.n_owned_cells - 1]});
    layout->n_owned_cells  = grid.n_owned_cells;
    layout->n_owned_values = n_owned_blocks * n * n_lanes;
    layout->n_values       = n_cell_blocks * n * n_lanes;
    state_layout           = layout;
  }

  template struct BlockLayout<1>;
  template struct BlockLayout<2>;
  template struct BlockLayout<3>;
} // namespace DDG::internal::tabled
