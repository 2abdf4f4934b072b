#ifndef ddg_adapt_simplex_transfer_h
#define ddg_adapt_simplex_transfer_h

#include <ddg/operators/problem.h>

#include "grid/grid.h"
#include "grid/state.h"
#include "model/terms.h"

namespace DDG::internal
{
  /** Whether a problem's cells and capacity suit transfer_between_simplices().
   * All ranks must call this together. */
  template <int dim>
  bool
  can_transfer(const Problem<dim> &problem, const Grid<dim> &grid)
  {
    return !grid.comm.any(grid.is_curved) && !grid.element.is_cube() &&
           !dependence_of(problem.equation().terms(), Term::content)
              .on_position;
  }

  /**
   * Fill the State @p to with the L2 projection of one @p from another mesh of
   * the same domain, on all ranks together. Both meshes must consist of
   * straight simplices, with a capacity that is the same everywhere.
   *
   * Each new cell is cut into the pieces that it shares with old ones, so the
   * integrals are exact. A cell within an old one takes its polynomial. Each
   * new mean is an average of old values, so the mass is kept, and the limiter
   * can restore the bounds.
   */
  template <int dim>
  void
  transfer_between_simplices(const Grid<dim> &old_grid,
                             const State     &from,
                             const Grid<dim> &grid,
                             State           &to);
} // namespace DDG::internal

#endif
