#ifndef ddg_mesh_owned_cells_h
#define ddg_mesh_owned_cells_h

#include <deal.II/grid/filtered_iterator.h>

#include <set>

#include "base/communicator.h"
#include "parallelogram.h"

// For loops over deal.II's cells of either shape.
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

  /** The vertices at which a face starts and ends, with the cell on its left.
   */
  template <typename Cell>
  std::array<unsigned int, 2>
  ends_of(const Cell &cell, const unsigned int face)
  {
    if (cell->n_vertices() == 3)
      return {{face, next(face)}};
    return {{corners_around[side_of_face[face]],
             corners_around[(side_of_face[face] + 1) % 4]}};
  }

  template <typename Mapping, typename Cell>
  Segment
  side_of(const Mapping &mapping, const Cell &cell, const unsigned int face)
  {
    const auto v    = mapping.get_vertices(cell);
    const auto ends = ends_of(cell, face);
    return {v[ends[0]], v[ends[1]]};
  }

  /** A triangle has one such piece, itself, and a parallelogram two. */
  template <typename Mapping, typename Cell>
  Corners
  piece_of(const Mapping &mapping, const Cell &cell, const unsigned int piece)
  {
    return cell->n_vertices() == 3 ? corners_of(mapping, cell) :
                                     Parallelogram(mapping, cell).half(piece);
  }

  template <typename Cell>
  unsigned int
  n_pieces(const Cell &cell)
  {
    return cell->n_vertices() - 2;
  }

  template <typename Mapping, typename Cell>
  double
  area_of(const Mapping &mapping, const Cell &cell)
  {
    return cell->n_vertices() == 3 ? area(corners_of(mapping, cell)) :
                                     Parallelogram(mapping, cell).area;
  }

  /** The ids of the open faces of all ranks. */
  inline std::set<dealii::types::boundary_id>
  open_boundary_ids(const dealii::Triangulation<2> &triangulation)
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
