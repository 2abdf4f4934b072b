#ifndef ddg_time_step_control_h
#define ddg_time_step_control_h

#include <optional>

#include "analysis/data_probes.h"
#include "equation/change_watcher.h"
#include "stage/stage_parts.h"
#include "step_rates.h"

namespace DDG::internal
{
  /**
   * A step limit, and the values and times for which it was found.
   */
  struct StepPlan
  {
    /** The longest step that is stable and keeps the bounds, with no margin. */
    double limit = 0.;

    /** Holds the solution and the boundary data, with a little to spare. */
    Interval range = empty_interval;

    double begin = 0., end = 0.;

    /** The length of the window before an end time cut it. */
    double window = 0.;

    /** The active index of the cell with the least bound limit. */
    unsigned int limiting_cell = no_place;

    /** The longest step that resolves a reaction. */
    double reaction_step = infinity;

    /** One over the bound limit of an Euler step, without the source, and the
     * share of it that is convection's. */
    double        rate = 0., convective_share = 0.;
    ReactionRates reaction = {};

    /** Whether the equation is new, or has changed since the last plan. */
    bool is_for_new_equation = true;

    double
    automatic_step() const
    {
      return std::min({step_safety * limit, window, reaction_step});
    }
  };

  /** Whether any of its coefficients or boundary data do. */
  template <int dim>
  bool
  depends_on_time(const Problem<dim> &problem, const CellTable<dim> &table)
  {
    const auto laws = LocalLaws<dim>::of(problem.equation()).all();
    return any_term_depends(problem.equation().terms(), &Dependence::on_time) ||
           std::any_of(
             laws.begin(),
             laws.end(),
             [](const auto *law) { return law->dependence.on_time; }) ||
           std::any_of(table.boundary_ids.begin(),
                       table.boundary_ids.end(),
                       [&](const auto id) {
                         return problem.boundary_conditions()
                           .internal_condition(id)
                           .depends_on_time;
                       });
  }

  /**
   * Finding a limit costs tens of stages, so this finds one for a range of
   * values and a window of time, and keeps it until the run leaves either.
   */
  template <int dim>
  class StepControl
  {
  public:
    StepControl(const StageParts<dim> &parts,
                const Reach           &reach,
                const double           maximum_step);

    /**
     * Make plan() hold for a step from @p time, where the solution lies in
     * @p range. Nothing is evaluated past @p end. Returns whether the plan is
     * new, as it always is with a @p velocity that the solution drives. A long
     * step gives its @p stride.
     */
    bool
    update(const Interval           &range,
           const double              time,
           const double              end,
           const VelocityTable<dim> *velocity,
           const double              stride = 0.);

    /** At least that of the right-hand side under the plan, with a @p variant
     * of the flux. */
    double
    spectral_radius(const Variant variant);

    /** Whether F, A, a capacity or a law depends on u. */
    bool
    depends_on_solution() const
    {
      return follows_solution;
    }

    /**
     * The bound limit for a step from @p time that has led to @p reached. It is
     * the plan's, unless those values lie far outside the plan's range.
     */
    double
    limit_in_hindsight(const Interval &reached, const double time);

    /** Have the next update() start afresh, as for a changed equation. */
    void
    forget()
    {
      is_forgotten = true;
    }

    void
    transfer(SavedState &state);

    const StepPlan &
    plan() const
    {
      return current;
    }

    /** That of the last update(). No step may pass its end. */
    const Period &
    period() const
    {
      return present;
    }

    /** See Timeline::missed_by(). */
    std::optional<std::string>
    missed_by(const double time, const double next) const
    {
      return timeline->missed_by({present.clamp(time), present.clamp(next)});
    }

  private:
    bool
    plan_holds(const Interval &range, const double time) const;

    void
    find_period(const double time, const double end);

    /** Halve the @p window until it is short enough. Returns the largest rate
     * in it, and when that is. */
    std::pair<double, double>
    fit_window(const Interval &range,
               const double    time,
               const double    end,
               double          window);

    /** Where the plan's window is sampled. */
    std::vector<double>
    times_in_window() const;

    Interval
    padded_range(const Interval &range, const std::vector<double> &times) const;

    double
    rate_at(const Interval &range, const double time);

    /** At least the bound rate, where only the velocity's amplitude changes. */
    double
    rate_for_amplitude(const Interval &range, const double time);

    const VelocityTable<dim> *
    velocity_at(const double time) const;

    bool
    window_is_short_enough(const Interval &rates,
                           const double    length,
                           const double    run) const;

    /** The @p rate, if the problem's FrozenEquation has the same. */
    std::optional<double>
    as_frozen(const double rate) const
    {
      if (coefficients_follow_time || (follows_solution && !is_scalable))
        return std::nullopt;
      return rate;
    }

    void
    calibrate(const double rate, const double time);

    const StageParts<dim>    &parts;
    const Reach               reach;
    const double              maximum_step;
    std::optional<Timeline>   timeline;
    DataProbes                probes;
    ResolvedSource<dim>       source;
    ChangeWatcher<dim>        watcher;
    BoundRate<dim>            bound_rate{parts.problem, *parts.table};
    const VelocityTable<dim> *driven_velocity = nullptr;

    // Whether the bound rate does.
    bool follows_solution = false, coefficients_follow_time = false;
    /** Whether anything in the problem does. */
    bool follows_time = false;
    bool is_forgotten = false;

    /** Whether the whole operator is one factor times a fixed one. */
    bool   is_scalable = false;
    double unit_rate   = 0.;

    /** Whether only that changes, and the rates for some of its values. */
    bool                     follows_amplitude_alone = false;
    std::map<double, double> rates_by_amplitude;

    /** It was found from the start of `period_span` on, for a run to its end.
     */
    Period   present;
    Interval period_span = empty_interval;

    /** These outlast a checkpoint and a change of the mesh. */
    double period_begin = 0., period_end = -infinity;

    StepPlan              current;
    Interval              solution_range = empty_interval;
    std::optional<double> first_time;

    double       calibrated_stiffness = 1., calibrated_rate = 0.;
    unsigned int plans_since_calibration = 0;

    /** The stiffness for spectral_radius(), once that has asked for it. */
    std::optional<double> long_stiffness;

    /** That of the last update(). */
    double stride = 0.;

    /** Planned since the equation changed, if it has since the calibration. */
    std::optional<double> uncalibrated_steps;
  };
} // namespace DDG::internal

#endif
