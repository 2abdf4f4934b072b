#include <ddg/limiters/tvb_limiter.h>

#include "grid/cell_values.h"
#include "model/scheme_checks.h"
#include "slope_limiter.h"

namespace DDG
{
  using namespace DDG::internal;

  template <int dim>
  TVBLimiter<dim>::TVBLimiter(const dealii::Mapping<dim>    &mapping,
                              const dealii::DoFHandler<dim> &dof_handler,
                              const TVBSettings             &settings)
    : dof_handler(dof_handler)
    , settings(settings)
  {
    check_quadratic_simplices(
      dof_handler,
      "The TVB limiter",
      "Scheme::slope_limiter gives a Stage one for other elements");
    check_tvb_settings(settings);

    core = std::make_shared<const SlopeLimiter<dim>>(mapping, dof_handler);
  }

  template <int dim>
  void
  TVBLimiter<dim>::apply(SolutionVector &u) const
  {
    const Grid<dim> &grid = core->grid;
    grid.comm.together([&]() {
      grid.check_unchanged();
      check_size(dof_handler, u);

      // The range of the means sets the scale of the round-off.
      Interval range = {0., 0.};
      for (const Simplex<dim> &cell : grid.simplices)
        range = hull(range, mean(cell.dofs.read_nodal(u)));
      core->apply(u, settings, round_off(grid.comm.hull(range)));
      refresh_ghosts(grid.comm, u);
    });
  }

  template class TVBLimiter<1>;
  template class TVBLimiter<2>;
  template class TVBLimiter<3>;
} // namespace DDG
