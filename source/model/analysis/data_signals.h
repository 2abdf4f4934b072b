#ifndef ddg_model_analysis_data_signals_h
#define ddg_model_analysis_data_signals_h

#include <ddg/operators/problem.h>

#include <functional>

#include "grid/grid.h"

namespace DDG::internal
{
  /**
   * Data that depend on time, at points of this rank.
   */
  struct Signal
  {
    using Values = std::vector<double>;

    struct Samples
    {
      /** The same number for each point. */
      Values values;

      /** Whether some are those of a feature smaller than a cell or a face. */
      bool has_feature = false;
    };

    /** A supply is in units of u over time. */
    enum Kind
    {
      value_of_u,
      coefficient,
      supply
    } kind;

    std::size_t n_points;

    /** The samples at @p n points from the @p first on. A signal without a
     * `group` is always asked for all its points. */
    std::function<Samples(std::size_t     first,
                          std::size_t     n,
                          const Interval &range,
                          double          time)>
      sample;

    /** As Scatter::group(). It is set only where pulses may be unknown, so that
     * the signal must be scanned for them. */
    std::function<std::pair<std::size_t, std::size_t>(std::size_t number,
                                                      double      size)>
      group = {};

    /** Whether samples can have a feature. */
    bool is_resolved = false;

    /** The integral of its norm, and the largest, as far as was looked ahead.
     */
    double dose = 0., peak = 0.;
  };

  /** The signals of all the problem's data, in the same order on all ranks.
   * Both arguments must outlive them. */
  template <int dim>
  std::vector<Signal>
  signals_of(const Problem<dim> &problem, const Grid<dim> &grid);
} // namespace DDG::internal

#endif
