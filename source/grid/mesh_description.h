#ifndef ddg_grid_mesh_description_h
#define ddg_grid_mesh_description_h

#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_description.h>

#include <map>

#include "simplex.h"

namespace DDG::internal
{
  /** The numbers of a face's vertices. */
  template <int dim>
  using FaceVertices = std::array<unsigned int, dim>;

  /** No edge of a usual mesh is at right angles to it, so it puts a cell's
   * vertices in an order that a shift keeps. */
  inline const dealii::Point<3>
    oblique_direction(1., 0.7548776662466927, 0.5698402909980532);

  /** The same for all the ways to list one face. */
  template <std::size_t n>
  std::array<unsigned int, n>
  face_key(std::array<unsigned int, n> v)
  {
    for (unsigned int i = 1; i < n; ++i)
      for (unsigned int k = i; k > 0 && v[k] < v[k - 1]; --k)
        std::swap(v[k], v[k - 1]);
    return v;
  }

  /** A key that also tells apart the two cells which share a face. */
  template <std::size_t n>
  std::pair<std::array<unsigned int, n>, bool>
  oriented_key(const std::array<unsigned int, n> &v)
  {
    bool is_odd = false;
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int k = 0; k < i; ++k)
        is_odd ^= v[k] > v[i];
    return {face_key(v), is_odd};
  }

  template <int dim, std::size_t n>
  std::array<dealii::Point<dim>, n>
  positions_of(const std::vector<dealii::Point<dim>> &vertices,
               const std::array<unsigned int, n>     &numbers)
  {
    std::array<dealii::Point<dim>, n> x;
    for (unsigned int k = 0; k < n; ++k)
      x[k] = vertices[numbers[k]];
    return x;
  }

  /** A single-level mesh as plain lists. */
  template <int dim>
  struct MeshDescription
  {
    using SimplexVertices = std::array<unsigned int, dim + 1>;

    void
    add_cell(const SimplexVertices           &corners,
             const dealii::types::material_id material_id = 0)
    {
      cells.emplace_back(dim + 1);
      cells.back().vertices.assign(corners.begin(), corners.end());
      cells.back().material_id = material_id;
    }

    /** A quadrilateral or a hexahedron, with its corners in deal.II's order. */
    void
    add_cube(const std::vector<unsigned int> &corners,
             const dealii::types::material_id material_id = 0)
    {
      cells.emplace_back(corners.size());
      cells.back().vertices.assign(corners.begin(), corners.end());
      cells.back().material_id = material_id;
    }

    /** Of a simplex, or those at the first vertex of a cube. */
    Corners<dim>
    corners(const std::size_t cell) const
    {
      SimplexVertices v;
      for (unsigned int k = 0; k <= dim; ++k)
        v[k] = cells[cell]
                 .vertices[k == 3 && cells[cell].vertices.size() > 4 ? 4 : k];
      return positions_of(vertices, v);
    }

    /** Of a simplex, in the order of face_vertex(). */
    FaceVertices<dim>
    face(const std::size_t cell, const unsigned int f) const
    {
      FaceVertices<dim> v;
      for (unsigned int k = 0; k < dim; ++k)
        v[k] = cells[cell].vertices[face_vertex<dim>(f, k)];
      return v;
    }

    /** Ids of faces inside the domain are passed over. */
    void
    create(dealii::Triangulation<dim> &triangulation) const
    {
      triangulation.create_triangulation(vertices, cells, {});
      for (const auto &cell : triangulation.active_cell_iterators())
        for (const unsigned int f : cell->face_indices())
          if (const auto face = cell->face(f); face->at_boundary())
            {
              // A hexahedron's face is listed by two of its triangles.
              const unsigned int n     = face->n_vertices();
              auto               entry = boundary_ids.end();
              for (unsigned int first = 0;
                   first < n && entry == boundary_ids.end();
                   ++first)
                {
                  FaceVertices<dim> v;
                  for (unsigned int k = 0; k < dim; ++k)
                    v[k] = face->vertex_index((first + k) % n);
                  entry = boundary_ids.find(face_key(v));
                }
              face->set_boundary_id(
                entry == boundary_ids.end() ? 0 : entry->second);
            }
    }

    std::vector<dealii::Point<dim>>    vertices;
    std::vector<dealii::CellData<dim>> cells;

    /** By face_key(). */
    std::map<FaceVertices<dim>, dealii::types::boundary_id> boundary_ids;
  };
} // namespace DDG::internal

#endif
