#ifndef ddg_mesh_cell_values_h
#define ddg_mesh_cell_values_h

#include <ddg/exceptions.h>
#include <ddg/scheme/interval.h>
#include <ddg/types.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

#include "cell_dofs.h"
#include "owned_cells.h"

namespace DDG::internal
{
  /**
   * Throws unless the unknowns are ones that the library can work on.
   */
  void
  check_element(const dealii::DoFHandler<2> &dof_handler);

  /** Throws, saying that @p what needs triangles and @p why, on other cells. */
  void
  check_triangles(const dealii::DoFHandler<2> &dof_handler,
                  const char                  *what,
                  const char                  *why);

  inline void
  check_tvb_cells(const dealii::DoFHandler<2> &dof_handler)
  {
    check_triangles(
      dof_handler,
      "The TVB limiter",
      "it compares slopes with three neighbours of the cell's own size");
  }

  void
  check_size(const dealii::DoFHandler<2> &dof_handler, const SolutionVector &u);

  inline void
  check_not_in_place(const SolutionVector &dst, const SolutionVector &u)
  {
    AssertThrow(&dst != &u,
                ExcInvalidInput("The operator cannot work in place."));
  }

  inline Communicator
  communicator_of(const dealii::DoFHandler<2> &dof_handler)
  {
    return Communicator(dof_handler.get_triangulation());
  }

  /** Zero, with room for the unknowns of the ghost cells. */
  SolutionVector
  make_vector(const dealii::DoFHandler<2> &dof_handler);

  /** After writing to a caller's vector: leave no stale ghosts in it. */
  inline void
  refresh_ghosts(const Communicator &comm, const SolutionVector &u)
  {
    if (comm.is_alone() || !u.has_ghost_elements())
      return;
    comm.check();
    u.update_ghost_values();
  }

  /**
   * A cheap interval around all polynomials: that of their Bernstein
   * coefficients.
   */
  Interval
  enclose(const dealii::DoFHandler<2> &dof_handler, const SolutionVector &u);

  template <typename Cell>
  double
  mean_on(const Cell &cell, const SolutionVector &u)
  {
    return with_polynomial(cell, u, [](const auto &own) { return mean(own); });
  }

  /** On piece_of() the cell. */
  template <typename Cell>
  Bernstein<double>
  on_piece(const Cell &cell, const SolutionVector &u, const unsigned int piece)
  {
    const CellDofs dofs(cell);
    return to_bernstein(cell->n_vertices() == 3 ?
                          dofs.read(u) :
                          on_half(dofs.read_modes(u), piece));
  }

  /** The most that two solutions differ at a cell's nodes. */
  template <typename Cell>
  double
  difference_on(const Cell           &cell,
                const SolutionVector &a,
                const SolutionVector &b)
  {
    const CellDofs dofs(cell);
    return cell->n_vertices() == 3 ?
             largest_difference(dofs.read(a), dofs.read(b)) :
             largest_difference(dofs.read_modes(a), dofs.read_modes(b));
  }
} // namespace DDG::internal

#endif
