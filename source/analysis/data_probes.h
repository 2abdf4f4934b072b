#ifndef ddg_analysis_data_probes_h
#define ddg_analysis_data_probes_h

#include <ddg/operators/problem.h>

#include <functional>

#include "base/saved_state.h"
#include "equation/terms.h"
#include "mesh/cell_table.h"

namespace DDG::internal
{
  /**
   * Watches the boundary data, the source and the coefficients for changes
   * that are too fast for a step to follow. Stability does not see those: a
   * step may be safe and still jump over a pulse, or over whole periods.
   */
  class DataProbes
  {
  public:
    template <int dim>
    DataProbes(const Problem<dim> &problem, const CellTable<dim> &table);

    /**
     * Prepare for windows between @p time and @p end, of a run that started at
     * @p start.
     */
    void
    look_ahead(const Interval &range,
               const double    start,
               const double    time,
               const double    end);

    /**
     * How far the data are from being quadratic in time between @p begin and
     * @p end, relative to their effect on a solution within @p range. That
     * window holds @p n_steps stable steps.
     */
    double
    roughness(const Interval &range,
              const double    begin,
              const double    end,
              const double    n_steps) const;

    void
    transfer(SavedState &state);

  private:
    using Values = std::vector<double>;

    /**
     * Data that depend on time, at points in random order.
     */
    struct Signal
    {
      /** A supply is in units of u over time. */
      enum Kind
      {
        value_of_u,
        coefficient,
        supply
      } kind;

      /** This rank's. */
      std::size_t n_points;
      /** As Scatter::group(). */
      std::function<std::pair<std::size_t, std::size_t>(std::size_t number,
                                                        double      size)>
        group;
      /** The same number of values for each of some consecutive points. */
      std::function<Values(std::size_t     first,
                           std::size_t     n,
                           const Interval &range,
                           double          time)>
        sample;

      /** The integral of a supply's norm, up to the end. */
      double dose = 0.;
    };

    class Norms;

    template <int dim>
    void
    add_boundary_signals(const Problem<dim>   &problem,
                         const CellTable<dim> &table);

    template <int dim>
    void
    add_term(const Equation<dim>  &equation,
             const CellTable<dim> &table,
             const Term            term);

    /**
     * Call `visit(time, first, values)` at the times between @p begin and
     * @p end of a fine grid, each time with a few of the points.
     */
    template <typename Visitor>
    void
    scan(const Signal   &signal,
         const Interval &range,
         const double    begin,
         const double    end,
         const Visitor  &visit) const;

    double
    spacing(const Signal &signal) const;

    const Communicator  comm;
    std::vector<Signal> signals;
    double              run_start = 0., run_end = 0.;
  };
} // namespace DDG::internal

#endif
