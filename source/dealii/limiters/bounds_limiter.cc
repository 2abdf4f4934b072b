#include <ddg/limiters/bounds_limiter.h>

#include <deal.II/meshworker/mesh_loop.h>

#include "enforcement.h"
#include "grid/cell_values.h"
#include "operator/limiters/reporting.h"
#include "weighted_grid.h"

namespace DDG
{
  using namespace DDG::internal;

  template <int dim>
  void
  BoundsLimiter<dim>::CopyData::write_to(SolutionVector &u,
                                         BoundsReport   &report) const
  {
    // mesh_loop() also calls the copier for cells that it passed over.
    if (cell.state() != dealii::IteratorState::valid)
      return;
    CellDofs<dim>(cell).write(limited, u);
    report.merge(findings);
  }

  template <int dim>
  BoundsLimiter<dim>::BoundsLimiter(const dealii::DoFHandler<dim> &dof_handler,
                                    Bounds                         bounds)
    : BoundsLimiter(dof_handler, std::move(bounds), Scheme().limiter_method)
  {
  }

  template <int dim>
  BoundsLimiter<dim>::BoundsLimiter(const dealii::DoFHandler<dim> &dof_handler,
                                    Bounds                         bounds,
                                    const LimiterMethod            method)
    : dof_handler(dof_handler)
    , bounds(std::move(bounds))
    , method(method)
  {
    // Without a mapping, the cells are taken to be straight. Even then, the
    // points of a cube that is no parallelogram have uneven weights.
    if (element_of(dof_handler).family == Family::tensor)
      grid = std::make_shared<const Grid<dim>>(
        dealii::ReferenceCells::get_hypercube<dim>()
          .template get_default_linear_mapping<dim>(),
        dof_handler);
    if (grid && !grid->is_uneven)
      grid.reset();
  }

  template <int dim>
  BoundsLimiter<dim>::BoundsLimiter(const Problem<dim> &problem)
    : dof_handler(problem.dof_handler())
    , bounds(problem.bounds())
    , method(problem.scheme().limiter_method)
  {
    // A Grid is built only if something can make a cell's weights uneven, and
    // is kept only if it does.
    const Terms terms = problem.equation().terms();
    if (terms.is_axisymmetric || has_term(terms, Term::content) ||
        may_bend(problem.mapping()) ||
        element_of(dof_handler).family == Family::tensor)
      grid = weighted_grid(problem, "BoundsLimiter");
    if (grid && !grid->is_uneven)
      grid.reset();
  }

  template <int dim>
  typename BoundsLimiter<dim>::ScratchData
  BoundsLimiter<dim>::prepare(const SolutionVector &u, const double time) const
  {
    check_element(dof_handler);
    if (grid)
      grid->check_mesh_unchanged();
    const Interval now    = bounds.at(time);
    const Interval values = communicator_of(dof_handler).together([&]() {
      return enclose(dof_handler, u);
    });

    ScratchData scratch;
    scratch.u = &u;
    scratch.bounds =
      enforcement_for(values, now, method, dof_handler.get_fe().degree);
    return scratch;
  }

  template <int dim>
  void
  BoundsLimiter<dim>::check_prepared(const ScratchData &scratch)
  {
    AssertThrow(
      scratch.u != nullptr,
      ExcInvalidInput("The limiter's scratch data must come from prepare()."));
  }

  template <int dim>
  void
  BoundsLimiter<dim>::cell_worker(const Cell        &cell,
                                  const ScratchData &scratch,
                                  CopyData          &copy) const
  {
    check_prepared(scratch);

    Tally<double> tally;
    copy.cell           = cell;
    Polynomial<dim> own = polynomial_on(cell, *scratch.u);
    if (grid)
      own.measure =
        &grid->measure((*grid)[grid->places[cell->active_cell_index()]]);
    limit_cell(own, scratch.bounds, tally);
    copy.limited.assign(own.unknowns.begin(), own.unknowns.end());
    copy.findings = make_report(tally, scratch.bounds);
  }

  template <int dim>
  BoundsReport
  BoundsLimiter<dim>::limit_own_cells(SolutionVector    &u,
                                      const Enforcement &enforcement) const
  {
    ScratchData sample;
    sample.u      = &u;
    sample.bounds = enforcement;

    BoundsReport report;
    dealii::MeshWorker::mesh_loop(
      dof_handler.active_cell_iterators(),
      [this](const Cell &cell, ScratchData &scratch, CopyData &copy) {
        cell_worker(cell, scratch, copy);
      },
      [&](const CopyData &copy) { copy.write_to(u, report); },
      sample,
      CopyData(),
      dealii::MeshWorker::assemble_own_cells);
    return report;
  }

  template <int dim>
  BoundsReport
  BoundsLimiter<dim>::apply(SolutionVector &u, const double time) const
  {
    // Work on a copy, so that a failure leaves u as it was.
    SolutionVector     limited(u);
    const BoundsReport report =
      merge_ranks(communicator_of(dof_handler),
                  limit_own_cells(limited, prepare(u, time).bounds));
    AssertThrow(report.succeeded(),
                ExcRunFailed("",
                             describe_failure(report, time),
                             "\nThe time step is too long, or the bounds do "
                             "not hold for this problem."));
    u.copy_locally_owned_data_from(limited);
    refresh_ghosts(communicator_of(dof_handler), u);
    return report;
  }

  template class BoundsLimiter<1>;
  template class BoundsLimiter<2>;
  template class BoundsLimiter<3>;
} // namespace DDG
