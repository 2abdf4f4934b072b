#ifndef ddg_grid_owned_cells_h
#define ddg_grid_owned_cells_h

#include <ddg/exceptions.h>

#include <deal.II/grid/filtered_iterator.h>
#include <deal.II/grid/tria.h>

#include <set>

#include "base/communicator.h"

#include "simplex.h"

// For loops over deal.II's cells, of any shape.
namespace DDG::internal
{
  /** Of a Triangulation or a DoFHandler. */
  template <typename Mesh>
  auto
  owned_cells(const Mesh &mesh)
  {
    return dealii::filter_iterators(
      mesh.active_cell_iterators(),
      dealii::IteratorFilters::LocallyOwnedCell());
  }

  /** Whether a face is on the boundary, and not periodic. */
  template <typename Cell>
  bool
  is_open(const Cell &cell, const unsigned int face)
  {
    return cell->at_boundary(face) && !cell->has_periodic_neighbor(face);
  }

  template <typename Cell>
  inline constexpr int dimension_of = Cell::AccessorType::dimension;

  /** An element on the cell's shape. Throws if the library does not know that.
   */
  template <typename Cell, int dim = dimension_of<Cell>>
  const Element<dim> &
  shape_of(const Cell &cell)
  {
    const unsigned int n          = cell->n_vertices();
    const bool         is_simplex = n == dim + 1;
    AssertThrow(
      is_simplex || n == 1U << dim,
      ExcInvalidInput(
        "The cell at ",
        to_string(cell->center()),
        " is a prism or a pyramid. read_mesh() splits those into tetrahedra."));
    return Element<dim>::get(is_simplex ? Family::simplex : Family::complete);
  }

  /** The ids of the open faces of all ranks. */
  template <int dim>
  std::set<dealii::types::boundary_id>
  open_boundary_ids(const dealii::Triangulation<dim> &triangulation)
  {
    std::set<dealii::types::boundary_id> own;
    for (const auto &cell : owned_cells(triangulation))
      for (const unsigned int f : cell->face_indices())
        if (is_open(cell, f))
          own.insert(cell->face(f)->boundary_id());
    const auto all =
      Communicator(triangulation).join(std::vector(own.begin(), own.end()));
    return {all.begin(), all.end()};
  }
} // namespace DDG::internal

#endif
