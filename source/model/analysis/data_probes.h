#ifndef ddg_model_analysis_data_probes_h
#define ddg_model_analysis_data_probes_h

#include "base/saved_state.h"
#include "data_signals.h"
#include "timeline.h"

namespace DDG::internal
{
  /**
   * Watches the boundary data, the source and the coefficients for changes that
   * are too fast for a step to follow. Stability does not see those: a step may
   * be safe and still be inaccurate.
   *
   * Within a calm window of the Timeline, a few samples tell all. A C++
   * function may have pulses that nobody has named, so it is also scanned at
   * many times.
   */
  class DataProbes
  {
  public:
    DataProbes(const Communicator &comm, std::vector<Signal> signals)
      : comm(comm)
      , signals(std::move(signals))
    {
    }

    /** Prepare for windows between @p time and @p end, of a run that started at
     * @p start. */
    void
    look_ahead(const Timeline &timeline,
               const Interval &range,
               const double    start,
               const double    time,
               const double    end);

    /** How far the data are from being quadratic in time over the @p window,
     * relative to their effect on a solution within @p range. That window holds
     * @p n_steps stable steps. If the steps' error @p is_estimated, data that
     * are smooth do not count. */
    double
    roughness(const Interval &range,
              const Interval &window,
              const double    n_steps,
              const bool      is_estimated) const;

    /** Whether any datum jumps between two times that differ only by rounding,
     * and does not just have a kink. */
    bool
    jump_between(const Interval &range,
                 const double    before,
                 const double    after) const;

    bool
    has_scans() const
    {
      return std::any_of(
        signals.begin(), signals.end(), [](const Signal &signal) {
          return bool(signal.group);
        });
    }

    void
    transfer(SavedState &state);

  private:
    class Norms;

    /** How a signal compares with a parabola in time over a window: its largest
     * norm, the largest norm of its distance from the parabola, and the size of
     * that distance's mean, in which signs cancel. */
    struct Fit
    {
      double size, distance, net_distance;
      bool   has_feature;
    };

    Fit
    fit_parabola(const Signal   &signal,
                 const Interval &range,
                 const Interval &window) const;

    /** Whether the @p distance from a parabola falls as that of a smooth
     * function does, when the @p window is halved. */
    bool
    is_smooth(const Signal   &signal,
              const Interval &range,
              const Interval &window,
              const double    distance) const;

    /** The signal's norm at one time. Also raises its peak. */
    double
    norm_at(Signal &signal, const Interval &range, const double time) const;

    /** Add the integral of the signal's norm over the @p window to its dose,
     * given the @p norms at both ends. */
    void
    add_dose(Signal                      &signal,
             const Interval              &range,
             const Interval              &window,
             const std::array<double, 2> &norms,
             const unsigned int           depth) const;

    /** Call `visit(time, first, values)` at the times of a fine grid in the @p
     * window, each time with a few of the points. */
    template <typename Visitor>
    void
    scan(const Signal   &signal,
         const Interval &range,
         const Interval &window,
         const Visitor  &visit) const;

    /** The gap between the times of a scan(). */
    double
    spacing(const Signal &signal) const;

    const Communicator  comm;
    std::vector<Signal> signals;

    /** How far the scanned signals, and the others, were looked ahead. */
    double run_start = 0., run_end = 0., horizon = -infinity;

    /** See Timeline::has_roots(). */
    bool has_roots = false;
  };
} // namespace DDG::internal

#endif
