#ifndef ddg_time_step_rates_h
#define ddg_time_step_rates_h

#include <ddg/operators/problem.h>

#include "analysis/reaction_rates.h"
#include "bound_rate.h"
#include "stepper.h"
#include "velocity/velocity_table.h"

// Limits on the step are handled as their reciprocals, which may be zero.
namespace DDG::internal
{
  inline constexpr double step_safety = 0.9;

  inline double
  step_from_rate(const double rate)
  {
    return rate > 0. ? 1. / rate : infinity;
  }

  /**
   * A method's bound limit over its stability limit. It depends on the shapes
   * of the cells and on the balance of the terms, but not on their size, so it
   * changes far less than either limit does. Also finds the @p share of the
   * bound rate that convection accounts for, unless that is null. A caller who
   * knows the bound rate of the FrozenEquation gives it as @p known_rate.
   */
  template <int dim>
  double
  stiffness(const Problem<dim>                          &problem,
            const std::shared_ptr<const CellTable<dim>> &table,
            const Reach                                 &reach,
            const Interval                              &range,
            const double                                 time,
            const VelocityTable<dim>                    *velocity,
            double                                      *share      = nullptr,
            const std::optional<double>                  known_rate = {});
} // namespace DDG::internal

#endif
