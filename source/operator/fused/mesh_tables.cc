#include "mesh_tables.h"

#include <ddg/exceptions.h>

#include "column.h"
#include "kernel.h"

namespace DDG::internal::fused
{
  namespace
  {
    /**
     * The weight of the edge ab of a simplex K is -dim |K| grad l_a . grad l_b.
     * See ShapeEntries for its use.
     */
    template <int dim>
    class EdgeWeights
    {
    public:
      [[gnu::flatten]] explicit EdgeWeights(const Simplex<dim> &simplex)
        : size(dim * volume(simplex.corners))
      {
        for (unsigned int vertex = 0; vertex <= dim; ++vertex)
          normals[vertex] =
            face_of<dim>({simplex.corners}, opposite_face<dim>(vertex))
              .scaled_normal();
      }

      double
      between(const unsigned int a, const unsigned int b) const
      {
        return -(normals[a] * normals[b]) / size;
      }

    private:
      std::array<dealii::Tensor<1, dim>, dim + 1> normals;
      double                                      size;
    };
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
    std::vector<EdgeWeights<dim>> weights;
    weights.reserve(layout.n_cells);
    for (std::size_t cell = 0; cell < layout.n_cells; ++cell)
      weights.emplace_back(layout.simplex(cell));

    for (std::size_t cell = 0; cell < layout.n_cells; ++cell)
      {
        const Simplex<dim> &simplex = layout.simplex(cell);
        Column column(layout, shapes, cell, ShapeEntries<dim>::size);
        for (unsigned int e = 0; e < n_edges<dim>; ++e)
          column << weights[cell].between(edge_start(e), edge_end(e));
        for (unsigned int face = 0; face <= dim; ++face)
          {
            const auto v = vertices_beyond(grid, simplex, face);
            for (unsigned int k = 0; k < dim; ++k)
              column << weights[beyond(cell, face).first].between(v[k], v[dim]);
            add_neighbor(cell, face, v.data());
          }
        column << 1. / volume(simplex.corners);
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

  // Stores where each of a neighbour's values lies, in the order of the face's
  // frame. On a triangle these are three pairs, from the shared face on.
  template <int dim>
  void
  MeshTables<dim>::add_neighbor(const std::size_t   cell,
                                const unsigned int  face,
                                const unsigned int *v)
  {
    const auto [other, shared] = beyond(cell, face);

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

  template class MeshTables<1>;
  template class MeshTables<2>;
  template class MeshTables<3>;
} // namespace DDG::internal::fused
