#ifndef ddg_stage_fused_layout_h
#define ddg_stage_fused_layout_h

#include <boost/align/aligned_allocator.hpp>

#include "kernel.h"
#include "mesh/triangle_table.h"

namespace DDG::internal::fused
{
  template <typename T>
  using Array = std::vector<T, boost::alignment::aligned_allocator<T, 64>>;

  /**
   * How a table's cells fill the batches. The last cell is repeated to fill the
   * last chunk, and its copies evolve as it does, so no lane needs a mask.
   */
  struct Layout
  {
    Layout(const TriangleTable &table, const unsigned int width)
      : table(table)
      , width(width)
      , n_chunks((table.cells.size() + cells_per_chunk - 1) / cells_per_chunk)
      , n_cells(n_chunks * cells_per_chunk)
    {
    }

    const Triangle &
    triangle(const std::size_t cell) const
    {
      return table.cells[std::min(cell, table.cells.size() - 1)];
    }

    /** In a table with @p n_entries for each cell. */
    std::size_t
    place(const std::size_t cell,
          const std::size_t entry,
          const std::size_t n_entries) const
    {
      return (cell / width * n_entries + entry) * width + cell % width;
    }

    const TriangleTable &table;
    const std::size_t    width, n_chunks, n_cells;
  };
} // namespace DDG::internal::fused

#endif
