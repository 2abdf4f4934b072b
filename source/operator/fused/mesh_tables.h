#ifndef ddg_operator_fused_mesh_tables_h
#define ddg_operator_fused_mesh_tables_h

#include <memory>

#include "base/array.h"
#include "layout.h"

namespace DDG::internal::fused
{
  /**
   * The tables that the kernel reads for any equation: the order of the cells,
   * their shapes and their neighbours. All engines on one Grid share them, so
   * that they stay in cache from one unknown of a system to the next.
   */
  template <int dim>
  class MeshTables
  {
  public:
    /** For batches of that @p width. The @p grid must outlive them. */
    static std::shared_ptr<const MeshTables>
    of(const Grid<dim> &grid, const unsigned int width);

    MeshTables(const Grid<dim> &grid, const unsigned int width);

    /** The cell across a @p face, and its number for that face. On the boundary
     * it is the @p cell itself. */
    std::pair<std::size_t, unsigned int>
    beyond(const std::size_t cell, const unsigned int face) const;

    const Layout<dim> layout;

    // As in Tables.
    Array<std::uint32_t> neighbor_values;
    Array<double>        shapes;

  private:
    /** Given the vertices_beyond() the face. */
    void
    add_neighbor(const std::size_t   cell,
                 const unsigned int  face,
                 const unsigned int *v);
  };
} // namespace DDG::internal::fused

#endif
