#include <ddg/limiters/tvb_limiter.h>

#include "operators/cell_values.h"
#include "operators/scheme_checks.h"
#include "slope_stencils.h"

namespace DDG
{
  using namespace DDG::internal;

  template <int dim>
  struct TVBLimiter<dim>::Stencils
  {
    std::vector<CellDofs>    dofs;
    std::vector<CellStencil> of_cell;
  };

  template <int dim>
  TVBLimiter<dim>::TVBLimiter(const dealii::Mapping<dim>    &mapping,
                              const dealii::DoFHandler<dim> &dof_handler,
                              const TVBSettings             &settings)
    : dof_handler(dof_handler)
    , settings(settings)
  {
    check_element(dof_handler);
    check_tvb_settings(settings);

    const TriangleTable table(mapping, dof_handler);
    Stencils            all;
    for (const Triangle &cell : table.cells)
      {
        all.dofs.push_back(cell.dofs);
        all.of_cell.push_back(make_slope_stencil(table, cell));
      }
    stencils = std::make_shared<const Stencils>(std::move(all));
  }

  template <int dim>
  void
  TVBLimiter<dim>::apply(SolutionVector &u) const
  {
    check_size(dof_handler, u);

    std::vector<double> means;
    Interval            range = {0., 0.};
    for (const CellDofs &dofs : stencils->dofs)
      range = hull(range, means.emplace_back(mean(dofs.read(u))));

    for (std::size_t c = 0; c < means.size(); ++c)
      {
        const auto &[cells, shape] = stencils->of_cell[c];

        Nodal<double> own = stencils->dofs[c].read(u);
        limit_slope(own,
                    shape,
                    {means[cells[0]], means[cells[1]], means[cells[2]]},
                    settings,
                    round_off(range));
        stencils->dofs[c].write(own, u);
      }
  }

  template class TVBLimiter<2>;
} // namespace DDG
