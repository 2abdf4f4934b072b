#ifndef ddg_time_step_planner_h
#define ddg_time_step_planner_h

#include "operator/operator.h"
#include "unknown_planner.h"

namespace DDG::internal
{
  /**
   * The limits on a step of all unknowns. Each has an UnknownPlanner, and the
   * step must suit them all.
   *
   * An unknown's plan holds for a box of its companions' values. This keeps
   * that box a little wider than the solution, and has the plans made anew that
   * depend on a side which has moved.
   */
  class StepPlanner
  {
  public:
    /** See UnknownPlanner for all that has no comment here. */
    StepPlanner(Operator &op, const Reach &reach, const double maximum_step);

    bool
    update(const State &u,
           Ranges       ranges,
           const double time,
           const double end,
           const double stride = 0.);

    /**
     * While this is false, a plan's limit leaves out stability, which is dear
     * to find. Whoever plans for a steady state clears it, since Newton's
     * method may need no step at all. The first step sets it again, as does the
     * end of the search.
     */
    bool takes_steps = true;

    double
    spectral_radius(const Variant variant, const bool is_needed);

    double
    long_window(const double time, const bool low_order) const;

    double
    limit_in_hindsight(const Ranges &reached, const double time);

    bool
    have_data_jumped();

    void
    forget();

    void
    transfer(SavedState &state);

    /** The longest explicit step that an ExplicitError allows. The next
     * update() heeds it. */
    double step_for_error = infinity;

    /** The strictest limits of all unknowns' plans. Its range is the first
     * unknown's. */
    const StepPlan &
    plan() const
    {
      return !op.companions ? unknowns[0].plan() : joint_plan;
    }

    const StepPlan &
    plan(const unsigned int c) const
    {
      return unknowns[c].plan();
    }

    const Period &
    period() const
    {
      return !op.companions ? unknowns[0].period() : joint_period;
    }

    std::optional<std::string>
    missed_by(const double time, const double next) const;

    const Interval &
    all_values(const unsigned int c) const
    {
      return unknowns[c].all_values;
    }

    /** See CoupledRates::gross_sources. */
    double
    gross_reaction(const unsigned int c) const
    {
      return gross_sources.empty() ? 0. : gross_sources[c];
    }

    /** Whether some unknowns' sources depend on each other. */
    bool
    has_groups() const
    {
      return std::any_of(
        unknowns.begin(), unknowns.end(), [](const UnknownPlanner &own) {
          return bool(own.group_rates);
        });
    }

  private:
    /** Have the Operator follow() @p u, and widen the @p ranges to its steady
     * unknowns. */
    void
    follow_derivatives(const State &u,
                       Ranges      &ranges,
                       const double time,
                       const double end);

    /** See how the @p ranges have moved since the last step, and limit the next
     * one by that. */
    void
    follow_motion(const Ranges &ranges, const double time, const double end);

    /** Make the box hold the @p ranges, and renew what depends on it. */
    void
    follow_companions(const State &u, const Ranges &ranges, const double time);

    /** Give the box to the Companions, who may have been given another
     * meanwhile. */
    void
    show_box();

    void
    join_plans();

    Operator                  &op;
    std::deque<UnknownPlanner> unknowns;
    StepPlan                   joint_plan;
    Period                     joint_period;

    Ranges              box;
    std::uint64_t       revision_of_box = 0;
    std::vector<double> gross_sources;

    /** For follow_motion(). An unknown `is_read` by another one's equation. */
    std::vector<bool>   is_read     = std::vector<bool>(op.size(), false);
    Ranges              last_ranges = Ranges(op.size());
    std::vector<double> motion      = std::vector<double>(op.size(), 0.);
    double first_time = NAN, last_time = NAN, step_for_motion = infinity;
  };
} // namespace DDG::internal

#endif
