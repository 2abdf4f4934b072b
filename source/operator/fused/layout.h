#ifndef ddg_operator_fused_layout_h
#define ddg_operator_fused_layout_h

#include <boost/range/iterator_range_core.hpp>

#include "base/array.h"
#include "grid/grid.h"
#include "kernel.h"

namespace DDG::internal::fused
{
  /**
   * How a grid's cells fill the batches: first those that need no ghost, then
   * those that do, then the ghosts.
   *
   * The kernel takes another path, which rounds differently, for a chunk on the
   * boundary, and for a *general* one, whose cells are segments, are curved or
   * have a curved neighbour. So no chunk mixes those cells with others, and a
   * cell's result does not depend on the partition. Gaps are filled with
   * copies, which evolve as their originals do, so no lane needs a mask.
   */
  template <int dim>
  struct Layout
  {
    Layout(const Grid<dim> &grid, const unsigned int width);

    Layout(const Layout &) = delete;

    const Simplex<dim> &
    simplex(const std::size_t cell) const
    {
      return grid[places[cell]];
    }

    /** In a table with @p n_entries for each cell. */
    std::size_t
    place(const std::size_t cell,
          const std::size_t entry,
          const std::size_t n_entries) const
    {
      const std::size_t lane = cell & (width - 1);
      return (cell - lane) * n_entries + entry * width + lane;
    }

    struct Kind
    {
      bool is_on_boundary, is_general;

      /** A general chunk may instead be of straight cells beside curved ones.
       * Only their faces need tables. Segments count as curved. */
      bool is_curved;
    };

    /** By chunk. Ghosts are general if they are curved. */
    std::vector<Kind> kinds;

    /** An owned chunk, and those with a cell that shares a face with it. */
    boost::iterator_range<const unsigned int *>
    around(const std::size_t chunk) const
    {
      return {neighbors.data() + first_neighbors[chunk],
              neighbors.data() + first_neighbors[chunk + 1]};
    }

    const Grid<dim>  &grid;
    const std::size_t width;

    /** The grid's place for each cell here, and the first cell of each place.
     */
    std::vector<unsigned int> places, cells;

    /** The ends of the three ranges of chunks. */
    std::size_t n_inner_chunks, n_owned_chunks, n_chunks;
    std::size_t n_owned_cells, n_cells;

  private:
    void
    list_neighbors();

    std::vector<unsigned int> neighbors, first_neighbors;
  };
} // namespace DDG::internal::fused

#endif
