#ifndef ddg_grid_cell_key_h
#define ddg_grid_cell_key_h

#include <deal.II/grid/cell_id.h>

#include <cmath>
#include <cstdint>
#include <tuple>

#include "owned_cells.h"

#include "base/scramble.h"

namespace DDG::internal
{

  /** A number in [0, 1) that looks random, for point @p k of a cell. */
  inline double
  random_share(const std::uint64_t cell_number, const unsigned int k)
  {
    return std::ldexp(double(scramble(scramble(cell_number) + k) >> 11U), -53);
  }

  /**
   * A cell's name on any partition. Where a mesh can only be refined as a
   * whole, it is the same whether or not that has been flattened. Checkpoints
   * store these.
   */
  struct CellKey
  {
    CellKey() = default;

    template <typename Cell>
    explicit CellKey(const Cell &cell)
    {
      const dealii::CellId id = cell->id();
      root                    = id.get_coarse_cell_id();
      unsigned int shift      = 64;
      for (const std::uint64_t child : id.get_child_indices())
        if (shape_of(cell).is_cube())
          path |= child << (shift -= dimension_of<Cell>);
        else
          root = (root << dimension_of<Cell>)+child;
      path |= std::uint64_t(1) << (shift - 1);
    }

    bool
    operator<(const CellKey &other) const
    {
      return std::tie(root, path) < std::tie(other.root, other.path);
    }

    bool
    operator==(const CellKey &other) const
    {
      return root == other.root && path == other.path;
    }

    std::uint64_t root = 0;
    /** From the top: `dim` bits for each child that leads here, then a one. */
    std::uint64_t path = 0;
  };
} // namespace DDG::internal

#endif
