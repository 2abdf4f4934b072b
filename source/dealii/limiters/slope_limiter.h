#ifndef ddg_dealii_limiters_slope_limiter_h
#define ddg_dealii_limiters_slope_limiter_h

#include <ddg/types.h>

#include "operator/limiters/slope_stencils.h"

namespace DDG::internal
{
  /** The TVB limiter on a deal.II vector, one cell at a time. */
  template <int dim>
  class SlopeLimiter
  {
  public:
    SlopeLimiter(const dealii::Mapping<dim>    &mapping,
                 const dealii::DoFHandler<dim> &dof_handler)
      : grid(mapping, dof_handler)
    {
      for (const Simplex<dim> &cell : grid.simplices)
        stencils.push_back(make_slope_stencil(grid, cell));
    }

    /**
     * Limit the slopes of @p u against the means that it had before. The ranks
     * exchange their ghosts' means, but nothing is checked or reduced.
     */
    void
    apply(SolutionVector    &u,
          const TVBSettings &with,
          const double       round_off) const
    {
      std::vector<double> means(grid.n_places());
      for (std::size_t c = 0; c < grid.simplices.size(); ++c)
        means[c] = mean(grid.simplices[c].dofs.read_nodal(u));
      update_ghosts(grid.halo, means);

      for (std::size_t c = 0; c < grid.simplices.size(); ++c)
        {
          const auto &[cells, shape] = stencils[c];

          double around[dim + 1];
          for (unsigned int k = 0; k <= dim; ++k)
            around[k] = means[cells[k]];

          Nodal<double, dim> own = grid.simplices[c].dofs.read_nodal(u);
          if (!limit_slope(own, shape, around, with, round_off))
            continue;

          // limit_slope() keeps the mean on the reference cell. A curved cell
          // weighs its points otherwise, so it is shifted back to its own mean.
          const Simplex<dim> &cell   = grid.simplices[c];
          const double        before = mean(grid.polynomial(cell, u));
          cell.dofs.write(own, u);
          if (cell.bulges)
            {
              Polynomial<dim> limited = grid.polynomial(cell, u);
              shift_mean(limited, before);
              cell.dofs.write(limited.unknowns, u);
            }
        }
    }

    const Grid<dim> grid;

  private:
    std::vector<CellStencil<dim>> stencils;
  };
} // namespace DDG::internal

#endif
