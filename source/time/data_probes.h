#ifndef ddg_time_data_probes_h
#define ddg_time_data_probes_h

#include "stage/stage_engine.h"

namespace DDG::internal
{
  /**
   * Watches the boundary data, and the coefficients at some places, for changes
   * that are too fast for a step to follow. Stability does not see those: a
   * step may be safe and still jump over whole periods of a forcing.
   */
  class DataProbes
  {
  public:
    explicit DataProbes(const StageParts &parts);

    /**
     * How far the data are from being quadratic in time between @p begin and @p
     * end, relative to their size, for a solution within @p range.
     */
    double
    roughness(const Interval &range,
              const double    begin,
              const double    end) const;

  private:
    using Values = std::vector<double>;

    Values
    boundary_values(const double time) const;

    Values
    diffusion_values(const Interval &range, const double time) const;

    Values
    flux_values(const Interval &range, const double time) const;

    const Equation<2> &equation;

    std::vector<std::pair<const BoundaryCondition<2> *, dealii::Point<2>>>
      boundary_points;

    /** Each place three times, for the ends and the middle of the range. */
    Values x, y;
  };
} // namespace DDG::internal

#endif
