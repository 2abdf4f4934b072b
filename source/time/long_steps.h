#ifndef ddg_time_long_steps_h
#define ddg_time_long_steps_h

#include <ddg/time/time_integrator.h>

#include "error_control.h"
#include "method_choice.h"
#include "step_control.h"

namespace DDG::internal
{
  /**
   * Tells a TimeIntegrator when to take a long step in place of an explicit
   * one, how long it may be, and whether to accept it.
   *
   * A run starts with three explicit steps, and so does each period between
   * switches of the data. From then on the ErrorControl says how long a step
   * could be. A named method takes such steps. Otherwise the MethodChoice
   * decides after each, and now and then while the run stays explicit.
   *
   * For linear diffusion with constant data, implicit steps are those of the
   * ExponentialStepper. If one fails, the usual ones take over for a while.
   */
  template <int dim>
  class LongSteps
  {
  public:
    /** Null if the settings leave only explicit steps. */
    static std::unique_ptr<LongSteps>
    of(StageParts<dim>    &parts,
       StepControl<dim>   &control,
       const TimeSettings &settings);

    LongSteps(StageParts<dim>    &parts,
              StepControl<dim>   &control,
              const TimeSettings &settings);

    /** Before each advance(). It starts anew unless it left the solution so. */
    void
    begin(const unsigned int slot, const double time, const double end);

    /** After it. */
    void
    end(const unsigned int slot, const double time);

    /** After the equation has changed. Newton's method copes with an old
     * Jacobian, and an exponential does not. */
    void
    forget_matrix()
    {
      if (is_affine)
        steppers.erase(TimeMethod::implicit);
    }

    /** Start anew, with explicit steps. */
    void
    restart();

    /** Once a plan is made. Where a content is so flat that explicit steps
     * would be absurdly short, start implicitly. */
    void
    avoid_explicit_steps(const double time, const double end);

    /** The length that the next step should have, or zero if it is explicit. */
    double
    stride() const
    {
      return is_long() ? wanted : 0.;
    }

    /** The values that the next step will probably reach, from a solution in @p
     * range. */
    Interval
    expected_range(const Interval &range) const;

    /** That step, within the present plan and period. */
    double
    fit_step(const double time, const double end);

    /** Try it. Returns false if it must be redone, with the new stride(), and
     * throws if that cannot help. The @p outcome has its cost in any case. */
    bool
    try_step(StepRequest request, const Interval &range, StepOutcome &outcome);

    /** After each explicit step that was accepted. */
    void
    note_explicit_step(const StepOutcome &outcome,
                       const double       time,
                       const double       step);

    void
    transfer(SavedState &state);

    /** That of the next step. */
    TimeMethod method = TimeMethod::ssp_rk43;

  private:
    bool
    is_long() const
    {
      return method != TimeMethod::ssp_rk43;
    }

    bool
    may_be_exponential(const double time) const
    {
      return is_affine && time >= exponential_from;
    }

    bool
    is_exponential(const double time) const
    {
      return method == TimeMethod::implicit && may_be_exponential(time);
    }

    double
    exponential_step(const double time) const;

    Stepper &
    stepper_for(const double time);

    bool
    judge_exponential(const StepRequest &request, const StepOutcome &outcome);

    void
    aim_at(const double time, const double end);

    double
    explicit_step() const;

    bool
    must_be_implicit(const double time) const
    {
      return parts.content && settings.method != TimeMethod::chebyshev &&
             control.plan().limit < 1e-8 * span(time);
    }

    /** About how long the run is.
     */
    double
    span(const double time) const
    {
      return std::max(std::abs(time), interval);
    }

    /** That, or a guess: the higher order gains more, the less error is
     * allowed. */
    double
    implicit_gain() const
    {
      if (parts.content)
        return 1.;
      return measured_gain.value_or(std::clamp(
        1.2 * std::pow(quotient(errors.size, errors.total), 1. / 6.), 3., 20.));
    }

    /** For how long the run will probably go on as it is. */
    double
    horizon(const double time) const;

    /** What the plan and the end time allow. */
    double
    longest_step(const TimeMethod of, const double spectral_radius) const;

    bool
    judge(const StepRequest &request, const StepOutcome &outcome);

    void
    choose_method(const double time);

    StageParts<dim>    &parts;
    StepControl<dim>   &control;
    const TimeSettings &settings;
    const bool          is_automatic = settings.method == TimeMethod::automatic;
    const Variant       chebyshev_variant;

    /** Whether exponential steps can serve, and from when on. */
    const bool is_affine;
    double     exponential_from = -infinity;

    ErrorControl                                   errors;
    MethodChoice                                   choice;
    std::map<TimeMethod, std::unique_ptr<Stepper>> steppers;

    /** The steps that the error allows: to the present method, and to one of
     * order two. */
    double wanted = 0., second_order_step = 0.;

    /** The step that the implicit method has factors for, and the last of any
     * method. */
    double factored_step = 0., last_step = 0.;

    /** How much longer an implicit step has been than one of order two. */
    std::optional<double> measured_gain;

    /** Since the last restart: when that was, the explicit steps, and at which
     * of them to look next. */
    double        restart_time = 0.;
    std::uint64_t n_explicit = 0, next_look = 0;
    bool          is_restarting = true;

    /** By how much the last step has widened the range at each end, and what a
     * step that is redone has reached. */
    Interval     widening = {0., 0.}, reached = empty_interval;
    unsigned int n_redone = 0;

    /** The length and the end of the present advance(). */
    double interval = infinity, end_time = -infinity;

    /** What end() has seen. */
    std::optional<std::pair<double, std::vector<double>>> left;
  };

} // namespace DDG::internal

#endif
