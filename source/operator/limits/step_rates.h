#ifndef ddg_operator_limits_step_rates_h
#define ddg_operator_limits_step_rates_h

#include <ddg/operators/problem.h>

#include "bound_rate.h"
#include "model/analysis/reaction_rates.h"
#include "model/velocity/velocity_table.h"
#include "operator/stage_engine.h"

// Limits on the step are handled as their reciprocals, which may be zero.
namespace DDG::internal
{
  /** The share of a limit that a step takes, since limits come from samples. */
  inline constexpr double step_safety = 0.9;

  /** An Euler step is stable up to this product with the spectral radius. */
  inline constexpr double euler_stability = 2.;

  /** How much longer than an Euler step an explicit method's step may be. */
  struct Reach
  {
    /** For the bounds, and for the real spectrum of diffusion. */
    double diffusion;
    double convection;
  };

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
  stiffness(const Problem<dim>                     &problem,
            const std::shared_ptr<const Grid<dim>> &grid,
            const EngineFactory<dim>               &make_engine,
            const Reach                            &reach,
            const Interval                         &range,
            const double                            time,
            const VelocityTable<dim>               *velocity,
            double                                 *share      = nullptr,
            const std::optional<double>             known_rate = {});
} // namespace DDG::internal

#endif
