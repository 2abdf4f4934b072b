#ifndef ddg_solvers_block_matrix_h
#define ddg_solvers_block_matrix_h

#include "grid/cell_graph.h"

namespace DDG::internal
{
  /**
   * A matrix from one unknown to another, or to itself, that couples each cell
   * with itself and, unless it is *local*, with its neighbours. A rank has the
   * rows of its own cells. Each block is dense, and lies column by column.
   */
  class BlockMatrix
  {
  public:
    BlockMatrix(const CellGraph &graph, const bool is_local)
      : graph(graph)
      , n_rows(graph.n_unknowns)
      , is_local(is_local)
      , block_size(n_rows * n_rows)
    {
    }

    /** Before any block is used. */
    void
    allocate()
    {
      values.resize(first_block(graph.n_owned) * block_size);
    }

    /** Call `visit(column's cell, block)` for the blocks in the rows of @p
     * cell, the diagonal one first. */
    template <typename Visitor>
    void
    for_each_block(const std::size_t cell, const Visitor &visit)
    {
      visit_row(diagonal(cell), cell, visit);
    }

    template <typename Visitor>
    void
    for_each_block(const std::size_t cell, const Visitor &visit) const
    {
      visit_row(diagonal(cell), cell, visit);
    }

    const CellGraph &graph;

    /** The rows of one block. */
    const std::size_t n_rows;
    const bool        is_local;

  private:
    std::size_t
    first_block(const std::size_t cell) const
    {
      return is_local ? cell : cell + graph.first_link(cell);
    }

    double *
    diagonal(const std::size_t cell)
    {
      return &values[first_block(cell) * block_size];
    }

    const double *
    diagonal(const std::size_t cell) const
    {
      return &values[first_block(cell) * block_size];
    }

    template <typename Pointer, typename Visitor>
    void
    visit_row(Pointer block, const std::size_t cell, const Visitor &visit) const
    {
      visit(cell, block);
      if (!is_local)
        for (const std::size_t other : graph.neighbors(cell))
          visit(other, block += block_size);
    }

    const std::size_t block_size;
    Array<double>     values;
  };
} // namespace DDG::internal

#endif
