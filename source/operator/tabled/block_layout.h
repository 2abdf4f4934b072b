#ifndef ddg_operator_tabled_block_layout_h
#define ddg_operator_tabled_block_layout_h

#include "base/array.h"
#include "grid/grid.h"
#include "grid/state_layout.h"
#include "lanes.h"
#include "model/blocks.h"

namespace DDG::internal::tabled
{
  static_assert(n_lanes == Blocks::size);

  /** A PointMatrices that holds its entries. Where all points have the same, as
   * they do in affine cells, it keeps one point's. */
  class StoredMatrices
  {
  public:
    /** Zeros. */
    void
    reset(const std::size_t n_points,
          const std::size_t n_rows,
          const std::size_t n_columns)
    {
      shape = {n_points, n_rows, n_columns, {nullptr, n_rows * n_columns}};
      entries.assign(n_points * n_rows * n_columns * n_lanes, 0.);
    }

    bool
    empty() const
    {
      return entries.empty();
    }

    /** Before compress(). The entries of a matrix are numbered row by row. */
    double &
    operator()(const std::size_t point,
               const std::size_t entry,
               const std::size_t lane)
    {
      return entries[(point * shape.entries.per_point + entry) * n_lanes +
                     lane];
    }

    void
    compress()
    {
      const std::size_t size = shape.entries.per_point * n_lanes;
      if (!std::equal(entries.begin() + size, entries.end(), entries.begin()))
        return;
      entries                 = {entries.begin(), entries.begin() + size};
      shape.entries.per_point = 0;
    }

    Input
    rows() const
    {
      return {entries.data(), shape.entries.per_point};
    }

    operator PointMatrices() const
    {
      return {shape.n_points, shape.n_rows, shape.n_columns, rows()};
    }

    /** For a single row of columns. */
    PointMatrices
    transposed() const
    {
      return {shape.n_points, shape.n_columns, shape.n_rows, rows()};
    }

  private:
    PointMatrices shape = {};
    Array<double> entries;
  };

  /**
   * How the tabled engine groups a Grid into blocks, with a cell in each lane.
   *
   * The owned cells fill the first *cell blocks*, and the ghosts the others. A
   * *part block* has the same part of each of its cells. Each owned cell block
   * has one for every part on a whole facet. The parts at hanging nodes and
   * those of ghosts come after these, in *gathered* blocks that have cells from
   * anywhere. A lane that is not needed repeats another, and all its weights
   * are zero.
   */
  template <int dim>
  struct BlockLayout
  {
    explicit BlockLayout(const Grid<dim> &grid);

    struct PartBlock
    {
      /** In Element::parts. */
      unsigned int part;

      /** In the grid, or no_place. */
      std::array<unsigned int, n_lanes> places;
    };

    /** Call `visit(lane, simplex)` for the cells that a cell block really has.
     */
    template <typename Visitor>
    void
    for_each_cell(const std::size_t block, const Visitor &visit) const
    {
      const std::size_t first = block * n_lanes - (block < n_owned_blocks ?
                                                     0 :
                                                     n_owned_blocks * n_lanes -
                                                       grid.n_owned_cells),
                        end =
                          std::min(first + n_lanes,
                                   block < n_owned_blocks ? grid.n_owned_cells :
                                                            grid.n_cells());
      for (std::size_t cell = first; cell < end; ++cell)
        visit(cell - first, grid[grid.first_places[cell]]);
    }

    /** Where the point of a face lies among the traces. Each face of each part
     * block has a row for each point. */
    std::size_t
    trace_at(const unsigned int place,
             const unsigned int face,
             const unsigned int point) const
    {
      return (grid.first_face_point(slots[place] / n_lanes, face) + point) *
               n_lanes +
             slots[place] % n_lanes;
    }

    const Grid<dim> &grid;
    std::size_t      n_owned_blocks, n_cell_blocks;

    /** The part blocks of one cell block, and the end of the gathered ones that
     * have owned cells. */
    std::size_t            n_whole_parts = 0, end_of_hanging = 0;
    std::vector<PartBlock> part_blocks;

    /** The places of all lanes, as the Model takes them. */
    Blocks blocks;

    /** By place, its position in Blocks::parts. */
    std::vector<std::size_t> slots;

    std::shared_ptr<const StateLayout> state_layout;

  private:
    void
    add_gathered(const std::size_t begin, const std::size_t end);

    void
    lay_out_states();
  };
} // namespace DDG::internal::tabled

#endif
