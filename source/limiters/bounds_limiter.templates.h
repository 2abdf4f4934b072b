#ifndef ddg_limiters_bounds_limiter_templates_h
#define ddg_limiters_bounds_limiter_templates_h

#include <ddg/limiters/bounds_limiter.h>

#include "mesh/cell_values.h"
#include "operators/matrix_free_tools.h"
#include "reporting.h"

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

    CellEvaluation<Lanes> cell(data, dof_index);
    const bool            is_linear = dof_handler.get_fe().degree == 1;

    Tally<double> total;
    for (unsigned int batch = range.first; batch < range.second; ++batch)
      {
        cell.reinit(batch);
        cell.read_dof_values(u);
        Lanes *const values = cell.begin_dof_values();

        Nodal<Lanes> own;
        std::copy_n(values, 3, own.vertex);
        if (is_linear)
          make_linear(own);
        else
          std::copy_n(values + 3, 3, own.midpoint);

        Tally<Lanes> tally;
        limit_cell(own, scratch.bounds, tally);
        for (unsigned int lane = 0;
             lane < data.n_active_entries_per_cell_batch(batch);
             ++lane)
          merge_lane(
            tally, [lane](const Lanes &number) { return number[lane]; }, total);

        std::copy_n(own.vertex, 3, values);
        if (!is_linear)
          std::copy_n(own.midpoint, 3, values + 3);
        cell.set_dof_values(u);
      }
    return make_report(total, scratch.bounds);
  }
} // namespace DDG

#endif
