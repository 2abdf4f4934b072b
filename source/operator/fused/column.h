#ifndef ddg_operator_fused_column_h
#define ddg_operator_fused_column_h

#include "layout.h"

// For filling the kernel's tables.
namespace DDG::internal::fused
{
  /**
   * Writes consecutive entries of one cell into a table.
   */
  template <int dim>
  class Column
  {
  public:
    Column(const Layout<dim> &layout,
           Array<double>     &table,
           const std::size_t  cell,
           const std::size_t  n_entries)
      : table(table)
      , place(layout.place(cell, 0, n_entries))
      , stride(layout.width)
    {
    }

    Column &
    operator<<(const double value)
    {
      table[place] = value;
      place += stride;
      return *this;
    }

    Column &
    operator<<(const Components<double, dim> &vector)
    {
      for (unsigned int d = 0; d < dim; ++d)
        *this << vector[d];
      return *this;
    }

  private:
    Array<double> &table;
    std::size_t    place, stride;
  };

  /** The neighbour's numbers of the vertices in a face's frame. On the
   * boundary they are the cell's own. */
  template <int dim>
  std::array<unsigned int, dim + 1>
  vertices_beyond(const Grid<dim>    &grid,
                  const Simplex<dim> &simplex,
                  const unsigned int  face)
  {
    const bool         alone  = simplex.at_boundary(face);
    const unsigned int shared = alone ? face : simplex.neighbor_face[face];
    const auto         corners =
      simplex.face(face).corners_in(grid.face_beyond(simplex, face));

    std::array<unsigned int, dim + 1> vertices = {};
    for (unsigned int k = 0; k < dim; ++k)
      vertices[k] = face_vertex<dim>(shared, alone ? k : corners[k]);
    vertices[dim] = opposite_vertex<dim>(shared);
    return vertices;
  }
} // namespace DDG::internal::fused

#endif
