#ifndef ddg_time_step_rates_h
#define ddg_time_step_rates_h

#include <ddg/operators/problem.h>
#include <ddg/time/time_method.h>

#include "mesh/cell_table.h"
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
   * One over StepLimit::bound_limit(), without the source. Also finds the
   * active index of the @p limiting_cell, unless that is null. It is `none` on
   * the ranks that own no such cell.
   */
  double
  bound_rate(const Problem<2>    &problem,
             const TriangleTable &table,
             const Interval      &range,
             const double         time,
             const VelocityTable *velocity,
             unsigned int        *limiting_cell = nullptr);

  /**
   * What a source that depends on u adds.
   */
  struct ReactionRates
  {
    /** To the bound rate: the largest s / (U - u) and -s / (u - L). */
    double bound = 0.;
    /** To the spectral radius: the largest |s'|. */
    double slope = 0.;
  };

  ReactionRates
  reaction_rates(const Problem<2>    &problem,
                 const TriangleTable &table,
                 const Interval      &range,
                 const double         time);

  /**
   * A method's bound limit over its stability limit. It depends on the shapes
   * of the cells and on the balance of the terms, but not on their size, so it
   * changes far less than either limit does.
   */
  double
  stiffness(const Problem<2>                           &problem,
            const std::shared_ptr<const TriangleTable> &table,
            const TimeMethod                            method,
            const Interval                             &range,
            const double                                time,
            const VelocityTable                        *velocity);
} // namespace DDG::internal

#endif
