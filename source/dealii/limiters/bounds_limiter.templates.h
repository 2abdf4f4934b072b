#ifndef ddg_dealii_limiters_bounds_limiter_templates_h
#define ddg_dealii_limiters_bounds_limiter_templates_h

#include <ddg/limiters/bounds_limiter.h>

#include "dealii/operators/matrix_free_tools.h"
#include "grid/cell_values.h"
#include "operator/limiters/reporting.h"

namespace DDG
{
  template <int dim>
  template <typename Lanes>
  BoundsReport
  BoundsLimiter<dim>::cell_operation(
    const dealii::MatrixFree<dim, double, Lanes> &data,
    SolutionVector                               &u,
    const std::pair<unsigned int, unsigned int>  &range,
    const ScratchData                            &scratch,
    const unsigned int                            dof_index) const
  {
    using namespace internal;
    check_prepared(scratch);
    check_field(data, dof_index, dof_handler, range.first, range.second);
    check_size(dof_handler, u);

    if (grid || !element_for(dof_handler.get_fe()).is_quadratic_simplex())
      {
        // Only quadratics with even weights have closed forms for the lanes to
        // share.
        BoundsReport report;
        ScratchData  in_place = scratch;
        in_place.u            = &u;
        for (unsigned int batch = range.first; batch < range.second; ++batch)
          for (unsigned int lane = 0;
               lane < data.n_active_entries_per_cell_batch(batch);
               ++lane)
            {
              CopyData copy;
              cell_worker(
                data.get_cell_iterator(batch, lane, dof_index), in_place, copy);
              copy.write_to(u, report);
            }
        return report;
      }

    CellEvaluation<dim, Lanes> cell(data, dof_index);
    const unsigned int         n_dofs = dof_handler.get_fe().n_dofs_per_cell();

    Tally<double> total;
    for (unsigned int batch = range.first; batch < range.second; ++batch)
      {
        cell.reinit(batch);
        cell.read_dof_values(u);
        Lanes *const values = cell.begin_dof_values();

        // A linear polynomial is limited as the quadratic that equals it.
        Nodal<Lanes, dim> own;
        for (unsigned int i = 0; i < n_dofs; ++i)
          own[i] = values[i];
        if (n_dofs < n_nodes<dim>)
          make_linear(own);

        // Only the filled lanes of a batch count in the report.
        Tally<Lanes> tally;
        limit_cell(own, scratch.bounds, tally);
        for (unsigned int lane = 0;
             lane < data.n_active_entries_per_cell_batch(batch);
             ++lane)
          merge_lane(
            tally, [lane](const Lanes &number) { return number[lane]; }, total);

        for (unsigned int i = 0; i < n_dofs; ++i)
          values[i] = own[i];
        cell.set_dof_values(u);
      }
    return make_report(total, scratch.bounds);
  }
} // namespace DDG

#endif
