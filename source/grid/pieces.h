#ifndef ddg_grid_pieces_h
#define ddg_grid_pieces_h

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

#include "owned_cells.h"

namespace DDG::internal
{
  /** A simplex of the grid, before it has a place. */
  template <int dim>
  struct GridPiece
  {
    typename dealii::DoFHandler<dim>::active_cell_iterator cell;
    std::uint8_t                                           part;

    bool
    operator<(const GridPiece &other) const
    {
      const auto order = [](const GridPiece &p) {
        return std::tuple(
          p.cell->subdomain_id(), p.cell->active_cell_index(), p.part);
      };
      return order(*this) < order(other);
    }
  };

  /** What lies beyond one of a piece's outer faces. */
  template <int dim>
  struct Beyond
  {
    GridPiece<dim> piece;
    unsigned int   face;
  };

  /** Nothing on the boundary, and where a ghost's neighbour is not known. */
  template <int dim>
  std::optional<Beyond<dim>>
  look_across(const Element<dim>   &element,
              const GridPiece<dim> &piece,
              const unsigned int    face);
} // namespace DDG::internal

#endif
