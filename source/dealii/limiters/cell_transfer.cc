#include "cell_transfer.h"

#include "base/dealii_compatibility.h"
#include "enforcement.h"
#include "grid/cell_values.h"
#include "grid/state_vectors.h"
#include "operator/limiters/repair.h"
#include "operator/limiters/reporting.h"

namespace DDG::internal
{
  template <int dim>
  CellTransfer<dim>::CellTransfer(
    const Grid<dim> &grid,
    [[maybe_unused]] dealii::parallel::distributed::Triangulation<dim>
                                 &triangulation,
    dealii::DoFHandler<dim>      &dof_handler,
    std::vector<SolutionVector *> given)
    : dof_handler(dof_handler)
    , vectors(std::move(given))
  {
    // The n vectors travel with n more that hold each cell's mass as a
    // constant, and one that holds its level. Only an uneven grid reads those,
    // but whether the new one is uneven is not known yet: on a manifold, the
    // children of a parallelogram need not be parallelograms.
    const std::size_t           n = vectors.size();
    std::vector<SolutionVector> before(2 * n + 1, make_vector(dof_handler));
    for (std::size_t k = 0; k < n; ++k)
      before[k].copy_locally_owned_data_from(*vectors[k]);
    for (const auto &cell : owned_cells(dof_handler))
      {
        const Simplex<dim> &own = grid[grid.places[cell->active_cell_index()]];
        for (std::size_t k = 0; k <= n; ++k)
          {
            Unknowns constant = grid.element.zeros();
            add_multiple(k == n ? cell->level() :
                                  own.cell_volume * grid.measure(own).total *
                                    mean(grid.polynomial(own, before[k])),
                         grid.element.one,
                         constant);
            own.dofs.write(constant, before[n + k]);
          }
      }

#ifdef DDG_WITH_P4EST
    std::vector<const SolutionVector *> sources;
    for (const SolutionVector &source : before)
      {
        source.update_ghost_values();
        sources.push_back(&source);
      }
    DistributedTransfer<dim, SolutionVector> transfer(dof_handler);
    triangulation.prepare_coarsening_and_refinement();
    transfer.prepare_for_coarsening_and_refinement(sources);
    triangulation.execute_coarsening_and_refinement();
    dof_handler.distribute_dofs(dof_handler.get_fe());

    earlier.assign(n + 1, make_vector(dof_handler));
    std::vector<SolutionVector *> results = vectors;
    for (SolutionVector *u : vectors)
      u->reinit(earlier[0]);
    for (SolutionVector &numbers : earlier)
      results.push_back(&numbers);
    transfer.interpolate(results);
#endif
  }

  template <int dim>
  void
  CellTransfer<dim>::restore_mass(const Grid<dim>  &grid,
                                  const std::size_t k) const
  {
    /** The children of a refined cell, or the one parent of coarsened cells. */
    struct Family
    {
      std::vector<const Simplex<dim> *> cells;
      double                            missing = 0., volume = 0.;
    };

    // p4est leaves the children of a cell on one rank.
    std::map<dealii::CellId, Family> families;
    for (const auto &cell : owned_cells(dof_handler))
      {
        const Simplex<dim> &own = grid[grid.places[cell->active_cell_index()]];
        const auto          number_in = [&](const SolutionVector &numbers) {
          return mean(polynomial_on(cell, numbers));
        };
        const long change =
          cell->level() - std::lround(number_in(earlier.back()));
        if (change == 0)
          continue;

        Family &family =
          families[change > 0 ? cell->parent()->id() : cell->id()];
        const double volume = own.cell_volume * grid.measure(own).total;
        family.cells.push_back(&own);
        family.volume += volume;

        // Each child has got its parent's whole mass, and a parent the mean of
        // its children's. The factor 2^(-dim change) turns both into the cell's
        // share.
        family.missing +=
          std::ldexp(number_in(earlier[k]), -dim * int(change)) -
          volume * mean(grid.polynomial(own, *vectors[k]));
      }

    for (const auto &[id, family] : families)
      for (const Simplex<dim> *own : family.cells)
        {
          Unknowns u = own->dofs.read(*vectors[k]);
          add_multiple(family.missing / family.volume, grid.element.one, u);
          own->dofs.write(u, *vectors[k]);
        }
  }

  template <int dim>
  void
  CellTransfer<dim>::finish(const Grid<dim>    &grid,
                            const std::size_t   k,
                            const Interval     &bounds,
                            const double        time,
                            const LimiterMethod method) const
  {
    SolutionVector   &u           = *vectors[k];
    const Enforcement enforcement = enforcement_for(
      enclose(dof_handler, u), bounds, method, grid.element.degree);

    // The shift to the old mass can take a mean past a bound, which the limiter
    // alone cannot mend.
    if (grid.is_uneven)
      {
        restore_mass(grid, k);
        State        values = state_of(grid, layout_by_cells(grid), u);
        const Repair repair =
          repair_means(CellGraph(grid), bounds, enforcement.round_off, values);
        AssertThrow(
          !repair.has_left_over,
          ExcRunFailed(
            "The mass does not fit within the bounds on the new mesh, by ",
            std::abs(repair.left_over),
            ". On a curved manifold, its volume is another."));
        copy_state(grid, values, u);
      }

    Tally<double> tally;
    for (std::size_t cell = 0; cell < grid.n_owned_cells; ++cell)
      {
        const Simplex<dim> &own     = grid[grid.first_places[cell]];
        Polynomial<dim>     limited = grid.polynomial(own, u);
        limit_cell(limited, enforcement, tally);
        own.dofs.write(limited.unknowns, u);
      }
    const BoundsReport report =
      merge_ranks(grid.comm, make_report(tally, enforcement));
    AssertThrow(report.succeeded(),
                ExcRunFailed("",
                             describe_failure(report, time),
                             "\nThe bounds do not hold for the vector that was "
                             "taken to the new mesh."));
    refresh_ghosts(grid.comm, u);
  }

  template class CellTransfer<2>;
  template class CellTransfer<3>;
} // namespace DDG::internal
