#ifndef ddg_time_progress_watch_h
#define ddg_time_progress_watch_h

#include <ddg/time/time_settings.h>

#include "step_planner.h"

namespace DDG::internal
{
  /** The shortest step from that @p time that rounding changes by no more than
   * its margin of safety. */
  inline double
  least_distinct_step(const double time)
  {
    constexpr double n_roundings = 8.;
    return n_roundings * std::numeric_limits<double>::epsilon() *
           std::abs(time);
  }

  /**
   * Ends a run that cannot reach its end, and names the cause.
   *
   * A step that the user has given is judged at once. Other steps are judged by
   * the pace of a few hundred attempts, and only if that has stopped growing: a
   * run may start with tiny steps, and still end soon.
   */
  class ProgressWatch
  {
  public:
    /** More than a day's work on the smallest of meshes. */
    static constexpr double usual_most_steps = 1e10;

    /** See TimeSettings::most_steps. */
    static double
    most_steps_for(const TimeSettings &settings)
    {
      return settings.most_steps.value_or(
        settings.stop_when ? infinity : usual_most_steps);
    }

    /** All must outlive it. */
    ProgressWatch(const TimeSettings &settings,
                  const Operator     &op,
                  const StepPlanner  &planner)
      : settings(settings)
      , op(op)
      , planner(planner)
    {
    }

    /** Before each attempt at a @p step from @p time, of a solution within the
     * @p ranges, in a run to the @p end. Throws if that is hopeless. */
    void
    check(const double  time,
          const double  step,
          const double  end,
          const Ranges &ranges);

  private:
    std::string
    describe(const Ranges &ranges) const;
    std::string
    find_cause(const double time, const double step) const;

    const TimeSettings &settings;
    const Operator     &op;
    const StepPlanner  &planner;

    /** The attempts of this round, which began at the time `mark`, and the time
     * that the last round has covered. */
    unsigned int n_attempts = 0;
    double       mark = 0., last_gain = 0.;
  };
} // namespace DDG::internal

#endif
