#include <ddg/limiters/tvb_limiter.h>

#include "mesh/cell_values.h"
#include "model/scheme_checks.h"
#include "slope_stencils.h"

namespace DDG
{
  using namespace DDG::internal;

  template <int dim>
  struct TVBLimiter<dim>::Stencils
  {
    Stencils(const dealii::Mapping<dim>    &mapping,
             const dealii::DoFHandler<dim> &dof_handler)
      : table(mapping, dof_handler)
    {
      for (const Simplex<dim> &cell : table.simplices)
        of_cell.push_back(make_slope_stencil(table, cell));
    }

    CellTable<dim>                table;
    std::vector<CellStencil<dim>> of_cell;
  };

  template <int dim>
  TVBLimiter<dim>::TVBLimiter(const dealii::Mapping<dim>    &mapping,
                              const dealii::DoFHandler<dim> &dof_handler,
                              const TVBSettings             &settings)
    : dof_handler(dof_handler)
    , settings(settings)
  {
    check_element(dof_handler);
    check_tvb_cells(dof_handler);
    check_tvb_settings(settings);

    stencils = std::make_shared<const Stencils>(mapping, dof_handler);
  }

  template <int dim>
  void
  TVBLimiter<dim>::apply(SolutionVector &u) const
  {
    const CellTable<dim> &table = stencils->table;
    table.comm.together([&]() {
      table.check_unchanged();
      check_size(dof_handler, u);

      Interval range = {0., 0.};
      for (const Simplex<dim> &cell : table.simplices)
        range = hull(range, mean(cell.dofs.read_nodal(u)));
      internal_apply(u, settings, round_off(table.comm.hull(range)));
      refresh_ghosts(table.comm, u);
    });
  }

  template <int dim>
  void
  TVBLimiter<dim>::internal_apply(SolutionVector    &u,
                                  const TVBSettings &with,
                                  const double       round_off) const
  {
    const CellTable<dim> &table = stencils->table;

    std::vector<double> means(table.n_places());
    for (std::size_t c = 0; c < table.simplices.size(); ++c)
      means[c] = mean(table.simplices[c].dofs.read_nodal(u));
    update_ghosts(table.halo, means);

    for (std::size_t c = 0; c < table.simplices.size(); ++c)
      {
        const auto &[cells, shape] = stencils->of_cell[c];

        double around[dim + 1];
        for (unsigned int k = 0; k <= dim; ++k)
          around[k] = means[cells[k]];

        Nodal<double, dim> own = table.simplices[c].dofs.read_nodal(u);
        if (!limit_slope(own, shape, around, with, round_off))
          continue;

        // That has kept the mean on the reference cell.
        const Simplex<dim> &cell   = table.simplices[c];
        const double        before = mean(table.polynomial(cell, u));
        cell.dofs.write(own, u);
        if (cell.bulges)
          {
            Polynomial<dim> limited = table.polynomial(cell, u);
            shift_mean(limited, before);
            cell.dofs.write(limited.unknowns, u);
          }
      }
  }

  template class TVBLimiter<1>;
  template class TVBLimiter<2>;
  template class TVBLimiter<3>;
} // namespace DDG
