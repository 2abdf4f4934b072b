#include "mesh_tables.h"

#include <ddg/exceptions.h>

#include "column.h"
#include "kernel.h"

namespace DDG::internal::fused
{
  namespace
  {
    /** See ShapeEntries. */
    template <int dim>
    double
    edge_weight(const Simplex<dim> &simplex,
                const unsigned int  a,
                const unsigned int  b)
    {
      const auto normal_opposite = [&](const unsigned int vertex) {
        return simplex.face(opposite_face<dim>(vertex)).scaled_normal();
      };
      return -(normal_opposite(a) * normal_opposite(b)) /
             (dim * volume(simplex.corners));
    }
  } // namespace

  template <int dim>
  auto
  MeshTables<dim>::of(const Grid<dim> &grid, const unsigned int width)
    -> std::shared_ptr<const MeshTables>
  {
    auto tables = std::static_pointer_cast<const MeshTables>(
      grid.kernel_tables[width].lock());
    if (!tables)
      grid.kernel_tables[width] = tables =
        std::make_shared<const MeshTables>(grid, width);
    return tables;
  }

  template <int dim>
  MeshTables<dim>::MeshTables(const Grid<dim> &grid, const unsigned int width)
    : layout(grid, width)
  {
    AssertThrow(
      layout.n_cells * values_per_cell<dim> < UINT32_MAX,
      ExcInvalidInput("The fused stage indexes with 32 bits, which is "
                      "too few for ",
                      layout.n_cells,
                      " cells."));
    neighbor_values.resize(n_gathers<dim> * (dim + 1) * layout.n_cells);
    shapes.resize(ShapeEntries<dim>::size * layout.n_cells);
    for (std::size_t cell = 0; cell < layout.n_cells; ++cell)
      {
        add_shape(cell);
        for (unsigned int face = 0; face <= dim; ++face)
          add_neighbor(cell, face);
      }
  }

  template <int dim>
  std::pair<std::size_t, unsigned int>
  MeshTables<dim>::beyond(const std::size_t cell, const unsigned int face) const
  {
    const Simplex<dim> &simplex = layout.simplex(cell);
    if (simplex.at_boundary(face))
      return {cell, face};
    return {layout.cells[simplex.neighbor[face]], simplex.neighbor_face[face]};
  }

  template <int dim>
  void
  MeshTables<dim>::add_neighbor(const std::size_t cell, const unsigned int face)
  {
    const auto [other, shared] = beyond(cell, face);
    const auto v = vertices_beyond(layout.grid, layout.simplex(cell), face);
    for (unsigned int k = 0; k < n_gathers<dim>; ++k)
      {
        const unsigned int e    = k - dim - 1,
                           node = dim == 2 ? (shared + k) % 3 :
                                  k <= dim ? v[k] :
                                             node_between<dim>(v[edge_start(e)],
                                                               v[edge_end(e)]);
        neighbor_values[layout.place(
          cell, n_gathers<dim> * face + k, (dim + 1) * n_gathers<dim>)] =
          node_place<dim>(other, node, layout.width);
      }
  }

  template <int dim>
  void
  MeshTables<dim>::add_shape(const std::size_t cell)
  {
    const Simplex<dim> &simplex = layout.simplex(cell);

    Column column(layout, shapes, cell, ShapeEntries<dim>::size);
    for (unsigned int e = 0; e < n_edges<dim>; ++e)
      column << edge_weight(simplex, edge_start(e), edge_end(e));
    for (unsigned int f = 0; f <= dim; ++f)
      {
        const auto v = vertices_beyond(layout.grid, simplex, f);
        for (unsigned int k = 0; k < dim; ++k)
          column << edge_weight(
            simplex.at_boundary(f) ? simplex : layout.grid[simplex.neighbor[f]],
            v[k],
            v[dim]);
      }
    column << 1. / volume(simplex.corners);
  }

  template class MeshTables<1>;
  template class MeshTables<2>;
  template class MeshTables<3>;
} // namespace DDG::internal::fused
