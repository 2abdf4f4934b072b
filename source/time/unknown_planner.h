#ifndef ddg_time_unknown_planner_h
#define ddg_time_unknown_planner_h

#include "operator/component.h"

namespace DDG::internal
{
  /**
   * The limits on a step, and the values and times for which they were found.
   *
   * Those times are the plan's *window*: the stretch from `begin` to `end` over
   * which the data were sampled, and which no step may outlast. It lies within
   * one Period, and is *calm*: no pulse of the data can come and go in it
   * unseen (see Timeline). If no datum depends on time, one plan serves at all
   * times.
   */
  struct StepPlan
  {
    /** About how much longer a window for long steps is than one in which the
     * data are as good as quadratic. */
    static constexpr double gain_of_long_window = 16.;

    /** The margins of a step cover a range, or a box of the companions, that is
     * this much wider than planned. */
    static constexpr double most_widening = 1.25;

    /** If the plan is for long steps, this is only an estimate. */
    double
    explicit_step() const
    {
      return std::min({step_safety * limit,
                       window / (is_for_long_steps ? gain_of_long_window : 1.),
                       reaction_step});
    }

    /** The longest explicit step that is stable and keeps the bounds, with no
     * margin. */
    double limit = 0.;

    /** Holds the solution and the boundary data, with a little to spare. */
    Interval range = empty_interval;

    double begin = 0., end = 0.;

    /** The length of the window before an end time cut it. No step is
     * longer. */
    double window = 0.;

    /** The longest explicit step that resolves a reaction. */
    double reaction_step = infinity;

    /** One over the bound limit of an Euler step, without the source, and the
     * share of it that is convection's. */
    double        rate = 0., convective_share = 0.;
    ReactionRates reaction = {};

    bool
    is_mostly_convection() const
    {
      return convective_share > 0.5;
    }

    /** How the equation has changed since the last plan. */
    Change change = Change::everything;

    /** Long steps estimate their own error, and so get longer windows. */
    bool is_for_long_steps = false;
  };

  /**
   * Makes the StepPlan for one unknown. Finding a limit costs tens of stages,
   * so this finds one for a range of values and a window of time, and keeps it
   * until the run leaves either.
   *
   * The *stride* is the length of the long step that the run wants to take
   * next, and is zero while the steps are explicit. A window is first tried at
   * about that length, and is then halved until it is calm and the data vary
   * little in it.
   */
  class UnknownPlanner
  {
  public:
    /** The @p reach is that of the explicit method. */
    UnknownPlanner(Component   &op,
                   const Reach &reach,
                   const double maximum_step);

    /** The first part of update(): see whether the equation has changed, and
     * find the period(). */
    void
    look_ahead(const double time, const double end);

    /**
     * Make plan() hold for a step of @p u from @p time, which meets the values
     * in @p range. Nothing is evaluated past @p end. A long step gives its @p
     * stride. See StepPlanner for @p takes_steps. Returns whether the plan is
     * new.
     */
    bool
    update(const State    &u,
           const Interval &range,
           const double    time,
           const double    end,
           const double    stride,
           const bool      takes_steps);

    /** An upper estimate of the right-hand side's spectral radius under the
     * plan, with a @p variant of the flux. Unless it @p is_needed, a guess may
     * do. */
    double
    spectral_radius(const Variant variant, const bool is_needed);

    /** About how long the data let a long step from @p time be, for a method
     * that may be of @p low_order. */
    double
    long_window(const double time, const bool low_order) const;

    /**
     * The bound limit for a step from @p time that has led to @p reached. It is
     * the plan's, unless those values lie far outside the plan's range.
     */
    double
    limit_in_hindsight(const Interval &reached,
                       const double    time,
                       const bool      have_others_moved);

    /** Whether a period has begun with a jump of the data, since the last call.
     */
    bool
    have_data_jumped();

    /** Have the next update() start afresh, as for a changed equation. */
    void
    forget()
    {
      is_forgotten = true;
    }

    /** Have the next update() find the rates anew, since the Derivatives have
     * moved. */
    void
    outdate_rates()
    {
      analysis.forget();
      is_outdated = has_new_rates = true;
    }

    /** Have the next update() make a new plan, since the companions have left
     * their box. */
    void
    outdate()
    {
      is_outdated = true;
    }

    void
    transfer(SavedState &state);

    const StepPlan &
    plan() const
    {
      return current;
    }

    /** The period of the last update(). No step may pass its end. */
    const Period &
    period() const
    {
      return present;
    }

    /** See Timeline::missed_by(). */
    std::optional<std::string>
    missed_by(const double time, const double next) const
    {
      return timeline.missed_by({present.clamp(time), present.clamp(next)});
    }

    /** Holds the values of all plans so far. */
    Interval all_values = empty_interval;

    /** For one of a group that react with each other: the spectral radius and
     * the rate of growth of the group's sources. */
    std::optional<std::pair<double, double>> group_rates;

    /** The explicit step that the other unknowns allow. */
    double others_step = infinity;

  private:
    bool
    plan_holds(const Interval &range, const double time) const;

    void
    find_period(const double time, const double end);

    /** The longest that the next window may be. */
    double
    first_window(const double end) const;

    /** Halve the @p window until it is short enough. Returns the largest rate
     * in it, and when that is. */
    std::pair<double, double>
    fit_window(const Interval &range,
               const double    time,
               const double    end,
               double          window);

    /** Whether a window of that @p length will do, given the least and the
     * largest of its @p rates, and the length of the whole @p run. */
    bool
    is_short_enough(const Interval &rates,
                    const double    length,
                    const double    run) const;

    /** Where the plan's window is sampled. */
    std::vector<double>
    times_in_window() const;

    /** The @p range and the boundary values at those @p times, with a margin,
     * but within the bounds. */
    Interval
    padded_range(const Interval &range, const std::vector<double> &times) const;

    ReactionRates
    reaction_at(const Interval &range, const double time) const;

    ReactionRates
    reaction_in_window() const;

    void
    calibrate(const double rate, const double time);

    Component        &op;
    OperatorAnalysis &analysis;
    const Reach       reach;
    const double      maximum_step;
    Timeline          timeline;
    DataProbes        probes;
    bool              is_forgotten = false, is_outdated = false;

    /** How the equation has changed since the last plan. */
    Change pending = Change::none;

    /** Whether a change of the equation has ever moved the bound limit. */
    bool has_new_rates = false;

    /** The present period. It was found from the start of `period_span` on, for
     * a run to the end of that span. */
    Period   present;
    Interval period_span = empty_interval;

    /** These outlast a checkpoint and a change of the mesh. */
    double period_begin = 0., period_end = -infinity;

    /** The times on both sides of a switch that nobody has asked about. */
    std::optional<Interval> last_switch;

    StepPlan              current;
    Interval              solution_range = empty_interval;
    std::optional<double> first_time;

    double       calibrated_stiffness = 1., calibrated_rate = 0.;
    unsigned int plans_since_calibration = 0;

    /** The stiffness for spectral_radius(), once that was needed. */
    std::optional<double> long_stiffness;

    bool has_skipped_calibration = false;

    /** The stride of the last update(). */
    double stride = 0.;

    /** About how many steps were planned since the equation changed, if it has
     * changed since the last calibration. */
    std::optional<double> uncalibrated_steps;
  };
} // namespace DDG::internal

#endif
