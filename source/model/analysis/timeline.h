#ifndef ddg_model_analysis_timeline_h
#define ddg_model_analysis_timeline_h

#include <ddg/operators/problem.h>

#include "mesh_surveys.h"

namespace DDG::internal
{
  /** The time from one switch of the data to the next. */
  struct Period
  {
    /** Where a step must end. */
    double end = -infinity;

    /** The times at which to evaluate the data. They keep clear of the switches
     * at both ends, so that each side is seen apart. */
    Interval inside = {};

    double
    clamp(const double time) const
    {
      return std::clamp(time, inside.lower, inside.upper);
    }
  };

  /**
   * When the data of a problem switch, and how far one may look past them.
   *
   * A *switch* is a jump or a kink that happens at one instant. Between
   * switches, a window of time is *calm* if nothing can come and go within it
   * unseen: it holds no narrow pulse and no whole period, and a feature that
   * moves crosses one cell at most. Only the next switch or window is ever
   * looked for, so a long run costs no more for each step than a short one. All
   * ranks get the same answers.
   */
  class Timeline
  {
  public:
    template <int dim>
    Timeline(const Problem<dim> &problem, const Grid<dim> &grid);

    /** Of one datum, on one rank. */
    explicit Timeline(const Survey &survey)
      : surveys{survey}
    {
    }

    bool
    is_empty() const
    {
      return surveys.empty();
    }

    /** Whether a formula may have an infinite slope in a calm window. */
    bool
    has_roots() const
    {
      return std::any_of(
        surveys.begin(), surveys.end(), [](const Survey &survey) {
          return survey.outlines->any(&IntervalProgram::has_roots);
        });
    }

    /** The period that starts at @p time, or holds it. It ends at @p end at the
     * latest. */
    Period
    period_from(const double time, const double end) const;

    /** The longest calm window from @p time that halving @p length gives.
     * It is longer for steps that estimate their own error. */
    double
    calm_length(const Period &period,
                const double  time,
                double        length,
                const bool    is_estimated = false) const;

    /** The name of a formula that a step over the @p window would clearly miss.
     */
    std::optional<std::string>
    missed_by(const Interval &window) const;

    /** Visit calm windows, one after the other, until @p visit returns false.
     * Returns where the last one ended. */
    double
    walk(const Interval                              &span,
         const std::function<bool(const Interval &)> &visit) const;

  private:
    std::optional<Switch>
    first_switch(const Interval &span) const;

    Communicator        comm;
    std::vector<Survey> surveys;
  };
} // namespace DDG::internal

#endif
