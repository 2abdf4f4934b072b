#include "long_steps.h"

#include "bounds_check.h"
#include "chebyshev_stages.h"
#include "content_stepper.h"
#include "exponential_stepper.h"
#include "mesh/cell_values.h"

namespace DDG::internal
{
  namespace
  {
    // From one step to the next. The history of a second-order step must stay
    // close.
    constexpr double most_growth = 2.5, most_implicit_growth = 10.,
                     most_shrinkage = 0.2;

    // The history is trusted with a step that is so much longer than its own.
    constexpr double most_foresight = 32.;

    // Of the run, where there is no useful explicit step.
    constexpr double least_content_step = 1e-10;

    // While a run stays explicit, it is looked at after at most this many
    // steps.
    constexpr std::uint64_t most_steps_between_looks = 48;

    template <int dim>
    double
    stage_cost_of(const Problem<dim> &problem)
    {
      const Terms      terms = problem.equation().terms();
      const Dependence a     = dependence_of(terms, Term::diffusion);
      if (!has_simplices(problem.dof_handler()))
        return 150.;
      return (dim == 2 ? 1. : 5.) *
             (1. + (has_nonlinear_content(terms) ? 40. : 0.) +
              (terms.is_axisymmetric ? 2. : 0.) +
              (a.on_solution || a.on_position ? 1.5 : 0.) +
              (terms.has_flux ? 1.5 : 0.) +
              (has_term(terms, Term::velocity) ? 0.7 : 0.) +
              (terms.has_source ? 0.7 : 0.));
    }

    template <int dim>
    bool
    is_linear(const Problem<dim> &problem, const StepControl<dim> &control)
    {
      return !control.depends_on_solution() &&
             !any_term_depends(problem.equation().terms(),
                               &Dependence::on_solution);
    }
  } // namespace

  template <int dim>
  std::unique_ptr<LongSteps<dim>>
  LongSteps<dim>::of(StageParts<dim>    &parts,
                     StepControl<dim>   &control,
                     const TimeSettings &settings)
  {
    const bool is_named = settings.method == TimeMethod::chebyshev ||
                          settings.method == TimeMethod::implicit;
    AssertThrow(
      !is_named || !parts.engine->drives_velocity(),
      ExcInvalidInput("The vorticity model needs an explicit method, not \"",
                      entry_of(settings.method).name,
                      "\"."));
    AssertThrow(settings.tolerance.value_or(0.5) > 0. &&
                  settings.tolerance.value_or(0.5) < 1.,
                ExcInvalidInput("The tolerance must lie between 0 and 1."));
    if (!is_named &&
        (settings.method != TimeMethod::automatic || settings.fixed_step ||
         parts.problem.scheme().slope_limiter ||
         parts.engine->drives_velocity()))
      return nullptr;
    return parts.table->comm.together(
      [&]() { return std::make_unique<LongSteps>(parts, control, settings); });
  }

  template <int dim>
  LongSteps<dim>::LongSteps(StageParts<dim>    &parts,
                            StepControl<dim>   &control,
                            const TimeSettings &settings)
    : parts(parts)
    , control(control)
    , settings(settings)
    , chebyshev_variant(parts.problem.scheme().automatic_variant &&
                            parts.problem.scheme().variant == Scheme().variant ?
                          Variant::symmetric :
                          parts.problem.scheme().variant)
    , is_affine(is_linear(parts.problem, control) && !settings.fixed_step &&
                !has_term(parts.problem.equation().terms(), Term::velocity) &&
                !depends_on_time(parts.problem, *parts.table))
    , errors(parts, settings.tolerance)
    , choice(parts.graph(),
             stage_cost_of(parts.problem),
             is_linear(parts.problem, control))
  {
    restart();
  }

  template <int dim>
  void
  LongSteps<dim>::restart()
  {
    method     = settings.fixed_step ? settings.method : TimeMethod::ssp_rk43;
    wanted     = settings.fixed_step.value_or(0.);
    n_explicit = next_look = 0;
    widening               = {0., 0.};
    is_restarting          = true;
    errors.forget_states();
  }

  template <int dim>
  void
  LongSteps<dim>::aim_at(const double time, const double end)
  {
    if (std::exchange(end_time, end) != end)
      interval = end - time;
  }

  template <int dim>
  void
  LongSteps<dim>::begin(const unsigned int slot,
                        const double       time,
                        const double       end)
  {
    aim_at(time, end);

    if (const auto before = std::exchange(left, std::nullopt))
      {
        CellVector u;
        parts.read(slot, u);
        std::vector<double> changes = parts.graph().means(u);
        for (std::size_t cell = 0; cell < changes.size(); ++cell)
          changes[cell] -= before->second[cell];
        if (time != before->first ||
            parts.graph().norm(changes) >
              1e-14 * parts.graph().norm(before->second))
          restart();
      }
    if (errors.has_states())
      return;
    errors.look_at(slot, time);
    errors.keep();
    if (std::exchange(is_restarting, false))
      restart_time = time;
  }

  template <int dim>
  void
  LongSteps<dim>::end(const unsigned int slot, const double time)
  {
    CellVector u;
    parts.read(slot, u);
    left.emplace(time, parts.graph().means(u));
  }

  template <int dim>
  double
  LongSteps<dim>::explicit_step() const
  {
    return std::min(
      {control.plan().automatic_step(), settings.maximum_step, interval});
  }

  template <int dim>
  void
  LongSteps<dim>::avoid_explicit_steps(const double time, const double end)
  {
    aim_at(time, end);
    if (is_long() || !must_be_implicit(time))
      return;
    method = TimeMethod::implicit;
    wanted = second_order_step = least_content_step * span(time);
  }

  // A caller who has come back for several intervals will probably go on.
  template <int dim>
  double
  LongSteps<dim>::horizon(const double time) const
  {
    return std::max(control.period().end - time,
                    time - restart_time - interval);
  }

  template <int dim>
  double
  LongSteps<dim>::longest_step(const TimeMethod of,
                               const double     spectral_radius) const
  {
    const StepPlan &plan    = control.plan();
    double          longest = std::min(settings.maximum_step, interval);
    if (of == TimeMethod::chebyshev)
      longest = std::min({longest,
                          step_from_rate(plan.convective_share * plan.rate),
                          most_chebyshev_stiffness(chebyshev_variant) *
                            step_from_rate(spectral_radius)});

    // A longer step would damp what should grow, and could pass a blow-up.
    if (settings.fixed_step)
      return std::min(longest, 0.5 * step_from_rate(plan.reaction.growth));

    // A window suits a method of order three or more. A seed may be too small
    // for the error to show, and must still grow at the right rate.
    return std::min(
      longest,
      of == TimeMethod::chebyshev || parts.content ?
        std::min(0.25 * plan.window,
                 0.05 * step_from_rate(plan.reaction.growth)) :
        std::min(plan.window, 0.5 * step_from_rate(plan.reaction.growth)));
  }

  template <int dim>
  Interval
  LongSteps<dim>::expected_range(const Interval &range) const
  {
    if (!control.depends_on_solution() &&
        !parts.problem.equation().terms().has_source)
      return range;
    const double factor =
      last_step > 0. ? std::min(1.5 * stride() / last_step, 16.) : 0.;
    return hull(reached,
                {range.lower + factor * widening.lower,
                 range.upper + factor * widening.upper});
  }

  // The error sets no limit, so these are just enough to show how a run goes.
  template <int dim>
  double
  LongSteps<dim>::exponential_step(const double time) const
  {
    const double whole = control.period().end - restart_time;
    return std::min({std::clamp(time - restart_time, whole / 32., whole / 12.),
                     settings.maximum_step,
                     interval});
  }

  template <int dim>
  Stepper &
  LongSteps<dim>::stepper_for(const double time)
  {
    std::unique_ptr<Stepper> &stepper = steppers[method];
    if (stepper && is_exponential(time) == (dynamic_cast<ExponentialStepper *>(
                                              stepper.get()) != nullptr))
      return *stepper;

    if (is_exponential(time))
      stepper = std::make_unique<ExponentialStepper>();
    else if (method == TimeMethod::implicit && parts.content)
      stepper = std::make_unique<ContentStepper>();
    else
      stepper = make_stepper(method);
    return *stepper;
  }

  template <int dim>
  double
  LongSteps<dim>::fit_step(const double time, const double end)
  {
    aim_at(time, end);
    if (is_exponential(time))
      {
        wanted        = exponential_step(time);
        factored_step = 0.;
      }
    const double radius    = method == TimeMethod::chebyshev ?
                               control.spectral_radius(chebyshev_variant) :
                               0.;
    const double step      = std::min(wanted, longest_step(method, radius)),
                 remaining = control.period().end - time;
    if (settings.fixed_step)
      return step;

    // Equal steps up to the period's end, so that the last needs no factors of
    // its own.
    const double n_factored =
      factored_step > 0. ? remaining / factored_step : 0.;
    if (method == TimeMethod::implicit && n_factored > 0.5 &&
        std::abs(n_factored - std::round(n_factored)) <= 1e-6 * n_factored &&
        factored_step <=
          std::min(1.15 * wanted, (1. + 1e-6) * longest_step(method, radius)) &&
        (parts.content ?
           step < 1.3 * factored_step :
           !choice.are_factors_worthwhile(step / factored_step,
                                          horizon(time) / factored_step)))
      return remaining / std::round(n_factored);
    return remaining / std::ceil(remaining / step - 1e-6);
  }

  template <int dim>
  bool
  LongSteps<dim>::try_step(StepRequest     request,
                           const Interval &range,
                           StepOutcome    &outcome)
  {
    const TimeMethod used = method;
    const double     step = request.end - request.begin;
    request.tolerance =
      errors.total *
      errors.share_of(request.begin,
                      step,
                      used == TimeMethod::implicit && !parts.content ? 4 : 3);
    if (is_exponential(request.begin))
      {
        request.horizon = control.period().end;
        const double share =
          0.5 * errors.share_of(request.horizon - interval, interval, 4);
        request.tolerance     = share * errors.total;
        request.tolerance_for = [this, share](CellVector &u) {
          return share * errors.total_for(u);
        };
      }
    else if (used == TimeMethod::chebyshev)
      {
        request.variant         = chebyshev_variant;
        request.spectral_radius = control.spectral_radius(chebyshev_variant);
      }
    else
      factored_step = step;

    outcome = stepper_for(request.begin).try_step(parts, request);
    if (outcome.failure.empty() && !outcome.report.succeeded())
      outcome.failure = "a cell mean lies outside the bounds";

    const bool is_accepted = is_exponential(request.begin) ?
                               judge_exponential(request, outcome) :
                               judge(request, outcome);
    AssertThrow(
      is_accepted || is_automatic || step > 1e-13 * std::abs(request.begin),
      ExcRunFailed("At t = ",
                   request.begin,
                   " the time step has fallen to ",
                   step,
                   ", too short to advance the time. The solution lies in [",
                   range.lower,
                   ", ",
                   range.upper,
                   "]."));
    if (is_accepted && outcome.repair.norm > 0.)
      {
        request.slot  = outcome.slot;
        request.range = hull(request.range, outcome.report.range);
        outcome.n_stages += check_bounds_hold(
          parts, request, std::min(0.25 * control.plan().limit, step));
      }

    choice.count(used, outcome, is_accepted);
    if (is_accepted)
      {
        widening  = {std::min(outcome.report.range.lower - range.lower, 0.),
                     std::max(outcome.report.range.upper - range.upper, 0.)};
        reached   = empty_interval;
        last_step = step;
        n_redone  = 0;
      }
    // The work for the rest of an exponential's span is all but done.
    if (!request.tolerance_for ||
        (is_accepted && request.end == request.horizon))
      choose_method(is_accepted ? request.end : request.begin);
    return is_accepted;
  }

  template <int dim>
  bool
  LongSteps<dim>::judge_exponential(const StepRequest &request,
                                    const StepOutcome &outcome)
  {
    if (outcome.failure.empty())
      {
        const std::optional<double> curvature =
          errors.look_at(outcome.slot, request.end);
        errors.keep();
        if (curvature)
          second_order_step =
            std::min(errors.longest_step(request.end, *curvature, 3), interval);
        if (outcome.repair.norm <= errors.total)
          return true;
      }
    exponential_from = request.horizon + 3. * (request.horizon - restart_time);
    restart();
    return false;
  }

  template <int dim>
  bool
  LongSteps<dim>::judge(const StepRequest &request, const StepOutcome &outcome)
  {
    const double    time = request.begin, step = request.end - time;
    const StepPlan &plan = control.plan();

    // The limiter pollutes the estimates of steps as short as explicit ones,
    // which need none.
    const double least =
      std::max(std::min(explicit_step(), 0.01 * plan.reaction_step),
               parts.content ? least_content_step * span(time) : 0.);
    if (!outcome.failure.empty())
      {
        AssertThrow(
          (is_automatic && !must_be_implicit(time)) || step > 1e-3 * least,
          ExcRunFailed("At t = ",
                       time,
                       " ",
                       outcome.failure,
                       ", even with a step of ",
                       step,
                       ".\nCheck that the coefficients are defined for every "
                       "value that u takes, and that the bounds hold."));
        second_order_step = std::min(second_order_step, wanted = 0.25 * step);
        return false;
      }

    // The plan, and with it the wave speeds and the Kirchhoff table, must have
    // covered the values.
    const Interval all = hull(plan.range, outcome.report.range);
    if ((control.depends_on_solution() ||
         dependence_of(parts.problem.equation().terms(), Term::source)
           .on_solution) &&
        width(all) > 1.1 * width(plan.range) + round_off(all))
      {
        reached = all;
        if (++n_redone > 2)
          wanted = 0.5 * step;
        return false;
      }

    const std::optional<double> curvature =
      errors.look_at(outcome.slot, request.end);
    const unsigned int          power = outcome.error ? 4 : 3;
    const std::optional<double> factor =
      outcome.error ? *outcome.error / std::pow(step, power) : curvature;
    const bool is_accepted =
      settings.fixed_step || step <= 1.2 * least ||
      (factor.value_or(0.) * std::pow(step, power) <= request.tolerance &&
       outcome.repair.norm <= errors.total);
    if (is_accepted)
      errors.keep();
    if (!outcome.error)
      errors.note_verdict(is_accepted);

    const auto allowed = [&](const double       own_factor,
                             const unsigned int own_power) {
      return std::min(errors.longest_step(is_accepted ? request.end : time,
                                          own_factor,
                                          own_power),
                      outcome.repair.norm > 0. ?
                        0.7 * step * errors.total / outcome.repair.norm :
                        infinity);
    };
    if (curvature)
      second_order_step = std::max(
        std::min(allowed(*curvature, 3), most_foresight * step), least);
    const double growth = outcome.error ? most_implicit_growth : most_growth;
    if (settings.fixed_step)
      wanted = std::min(2. * wanted, *settings.fixed_step);
    else if (factor)
      wanted = std::max(
        std::clamp(allowed(*factor, power),
                   most_shrinkage * step,
                   is_accepted ? std::max(growth * step, wanted) : 0.8 * step),
        least);
    else if (!is_accepted)
      wanted = 0.5 * step;
    if (outcome.error && curvature && is_accepted)
      measured_gain = std::clamp(
        std::sqrt(implicit_gain() * wanted / second_order_step), 1., 20.);
    return is_accepted;
  }

  template <int dim>
  void
  LongSteps<dim>::note_explicit_step(const StepOutcome &outcome,
                                     const double       time,
                                     const double       step)
  {
    if (std::exchange(is_restarting, false))
      restart_time = time - step;
    choice.count(TimeMethod::ssp_rk43, outcome, true);
    if (++n_explicit < next_look)
      return;

    const std::uint64_t spacing =
      std::clamp<std::uint64_t>(n_explicit / 8, 1, most_steps_between_looks);
    next_look                             = n_explicit + spacing;
    const std::optional<double> curvature = errors.look_at(outcome.slot, time);
    errors.keep();
    if (!curvature)
      return;

    last_step = step;
    wanted = second_order_step = std::min(
      errors.longest_step(time, *curvature, 3), 8. * double(spacing) * step);
    if (is_automatic)
      return choose_method(time);
    method = settings.method;
    wanted =
      std::max(wanted, std::min(step, 0.01 * control.plan().reaction_step));
  }

  template <int dim>
  void
  LongSteps<dim>::choose_method(const double time)
  {
    if (!is_automatic ||
        (method == TimeMethod::implicit && must_be_implicit(time)))
      return;

    // Before it is needed, the spectral radius is only guessed.
    const double radius =
      method == TimeMethod::chebyshev ?
        control.spectral_radius(chebyshev_variant) :
        2.6 * control.plan().rate + control.plan().reaction.slope;
    MethodChoice::Steps steps = {
      explicit_step(),
      std::min(method == TimeMethod::chebyshev ? wanted : second_order_step,
               longest_step(TimeMethod::chebyshev, radius)),
      std::min(method == TimeMethod::implicit ?
                 wanted :
                 implicit_gain() * second_order_step,
               longest_step(TimeMethod::implicit, radius)),
      radius,
      horizon(time),
      0.};
    if (may_be_exponential(time))
      std::tie(steps.implicit, steps.exponential_span) =
        std::pair(std::min((control.period().end - restart_time) / 12.,
                           longest_step(TimeMethod::implicit, radius)),
                  interval);

    const TimeMethod                 before = method;
    const std::optional<std::string> reason = choice.choose(steps, method);
    if (method == before)
      return;
    wanted = method == TimeMethod::implicit ? steps.implicit : steps.chebyshev;
    n_explicit = next_look = 0;
    if (reason && settings.on_method_change)
      parts.table->comm.defer([&]() {
        settings.on_method_change(
          Exception("At t = ", time, " ", *reason).message());
      });
  }

  template <int dim>
  void
  LongSteps<dim>::transfer(SavedState &state)
  {
    errors.transfer(state);
    choice.transfer(state);

    // A run may go on with other settings.
    int present = int(method), named = int(settings.method);
    state("present method", present);
    state("named method", named);
    state("wanted step", wanted);
    state("second-order step", second_order_step);
    state("last long step", last_step);
    state("implicit gain", measured_gain);
    state("restart time", restart_time);
    state("widening", widening);
    state("exponential from", exponential_from);
    if (state.direction == SavedState::saving)
      return;
    method        = TimeMethod(present);
    is_restarting = false;
    left.reset();
    if (named != int(settings.method) || settings.fixed_step)
      restart();
  }

  template class LongSteps<2>;
  template class LongSteps<3>;
} // namespace DDG::internal
