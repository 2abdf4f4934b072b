#include "controller.h"

#include "base/array_operations.h"
#include "restore_bounds.h"

namespace DDG::internal
{
  namespace
  {
    // These are shares of span_of(). Explicit steps below absurd_share are of
    // no use, and the run then starts with a long step of first_share. Late in
    // time, rounding may ask for a longer first step. Its error goes unchecked,
    // so it gets at most most_first_share.
    constexpr double absurd_share = 1e-8, first_share = 1e-16,
                     most_first_share = 1e-4;

    // A step that has failed outright is redone with this share of its length.
    // The next ones approach the failed length only slowly, or most would fail
    // too.
    constexpr double share_after_failure = 0.25, ceiling_after_failure = 0.5,
                     lift_of_ceiling = 1.2;

    /** The time from the last jump in the data to the next output or switch. It
     * is the run's scale of time, which the clock itself is not: that may
     * count the seconds since 1970. */
    double
    span_of(const Outlook &outlook)
    {
      return outlook.planner.period().end -
             std::min(outlook.restart_time, outlook.time);
    }
  } // namespace

  void
  Controller::restart()
  {
    choice.restart();
    outlook->errors.forget_states();
    outlook->restart_time = statistics.time;
    n_explicit = next_look = 0;
    widening.assign(op.size(), {0., 0.});
    ceiling = infinity;
  }

  void
  Controller::look_at(const State &state, const double time)
  {
    // A decayed unknown keeps its digits if a reaction may make it grow again.
    Ranges values = range;
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        outlook->errors[c].may_regrow |=
          op[c].analysis->reaction_follows_time ||
          ((op.character.depends_on_time || op.companions) &&
           planner.plan(c).reaction.growth > 0.);
        values[c] = hull(planner.all_values(c), range[c]);
      }
    outlook->errors.look_at(state, planner.period().clamp(time), time, values);
  }

  void
  Controller::take_over()
  {
    // Each call limits the caller's solution again, which may change its means
    // by this share.
    constexpr double rounding = 1e-14;

    const auto before = std::exchange(left, std::nullopt);
    auto       now = before ? cell_means() : std::vector<std::vector<double>>();
    for (unsigned int c = 0; c < now.size(); ++c)
      {
        const CellGraph     &graph   = op[c].graph();
        std::vector<double> &changes = now[c];
        take_distances(
          changes.size(), before->second[c].data(), changes.data());
        if (statistics.time != before->first ||
            graph.norm(changes) > rounding * graph.norm(before->second[c]))
          restart();
      }
    if (statistics.steps == 0)
      outlook->restart_time = statistics.time;
  }

  bool
  Controller::must_avoid_explicit_steps() const
  {
    return choice.can_do_without_explicit_steps() &&
           planner.plan().limit <
             std::max(absurd_share * span_of(*outlook),
                      least_distinct_step(statistics.time));
  }

  // The limiter pollutes the estimates of steps as short as explicit ones,
  // which need none unless they follow a reaction.
  double
  Controller::least_step() const
  {
    // The error may ask for steps down to this share of the explicit step that
    // resolves a reaction.
    constexpr double share_of_reaction_step = 0.01;
    const StepPlan  &plan                   = planner.plan();
    const double     span                   = span_of(*outlook),
                 first = std::clamp(least_distinct_step(statistics.time),
                                    first_share * span,
                                    most_first_share * span);
    return std::max(std::min({plan.explicit_step(),
                              settings.maximum_step,
                              outlook->interval,
                              share_of_reaction_step * plan.reaction_step}),
                    must_avoid_explicit_steps() ? first : 0.);
  }

  Ranges
  Controller::expected_range() const
  {
    // The last step's widening is extrapolated with a margin, but not very far.
    constexpr double margin = 1.5, most_factor = 16.;
    if (op.character.is_linear)
      return range;
    const double factor =
      last_length > 0. ? std::min(margin * wanted / last_length, most_factor) :
                         0.;
    Ranges expected = range;
    for (unsigned int c = 0; c < op.size(); ++c)
      expected[c] = {range[c].lower + factor * widening[c].lower,
                     range[c].upper + factor * widening[c].upper};
    return expected;
  }

  void
  Controller::choose_method(const MethodChoice::Among among)
  {
    const Stepper *const before = &choice.stepper();
    if (!is_long())
      wanted = settings.fixed_step.value_or(least_step());
    const std::optional<std::string> reason =
      choice.choose(*outlook, among, wanted);
    if (before == &choice.stepper())
      return;

    wanted     = settings.fixed_step.value_or(std::max(wanted, least_step()));
    ceiling    = infinity;
    n_explicit = next_look = 0;
    if (reason && settings.on_method_change)
      op.comm.defer([&]() {
        settings.on_method_change(
          Exception("At t = ", statistics.time, " ", *reason).message());
      });
  }

  void
  Controller::look_up_from_explicit_steps()
  {
    // A look costs several steps. The gaps grow with the steps so far, so that
    // looking costs little, and a change is not long missed.
    constexpr std::uint64_t steps_per_gap = 8, longest_gap = 48;
    if (++n_explicit < next_look)
      return;
    next_look = n_explicit + std::clamp<std::uint64_t>(
                               n_explicit / steps_per_gap, 1, longest_gap);

    look_at(solution, statistics.time);
    outlook->errors.keep();
    if (outlook->errors.time_seen() > 0.)
      choose_method(MethodChoice::all_permitted);
  }

  // The rest of the period is divided into equal steps, so that the last one
  // needs no factors of its own. A method's cheaper step is taken only if it
  // divides that rest evenly too.
  double
  Controller::fit_long_step() const
  {
    // What rounding may do to a number of steps.
    constexpr double slack = 1e-6;

    const double longest   = choice.longest_step(choice.stepper(), *outlook),
                 step      = std::min(wanted, longest),
                 remaining = planner.period().end - statistics.time;
    if (settings.fixed_step)
      return step;

    if (const std::optional<double> cheaper =
          choice.stepper().cheaper_step(*outlook, step))
      if (const double n = std::round(remaining / *cheaper);
          *cheaper <= (1. + slack) * longest &&
          std::abs(remaining / *cheaper - n) <= slack * n)
        return remaining / n;
    return remaining / std::max(std::ceil(remaining / step - slack), 1.);
  }

  bool
  Controller::try_long_step(Step step)
  {
    // A repair of this share of the range shows in a picture.
    constexpr double large_repair = 0.01;

    ErrorControl &errors = outlook->errors;
    if (!errors.has_states())
      {
        look_at(solution, step.begin);
        errors.keep();
      }
    step.outlook         = &*outlook;
    step.keeps_unlimited = limiter.wants_unlimited(true);
    if (!must_avoid_explicit_steps() || !op.character.has_content)
      step.slopes = shocks.settings();

    Stepper      &stepper = choice.stepper();
    const Work    before  = op.work;
    const Attempt limited = stepper.try_step(op, step);

    // The verdict may throw, and the statistics must then include this attempt.
    ledger.add_work(op.work);

    Attempt attempt = limited.failure.empty() && !limited.has_left_over() &&
                          limiter.prefers_unlimited(limited) ?
                        left_unlimited(limited) :
                        limited;

    // What earlier steps have left to repair says nothing of this one's length.
    for (unsigned int c = 0; c < op.size(); ++c)
      attempt.repair[c].norm = limiter.is_active ? 0. : limited.repair[c].norm;
    const bool is_accepted = judge(step, attempt);
    if (is_accepted && limited.is_repaired())
      check_bounds_hold(op, step, limited, planner.plan().limit, step.length());

    // The verdict and the check may have evaluated the operator too.
    ledger.add_work(op.work);

    const double work =
      outlook->prices.between(before, op.work) + outlook->prices.long_step;
    stepper.note_verdict(step, is_accepted, work);
    choice.count(work, is_accepted);
    if (is_accepted)
      {
        for (unsigned int c = 0; c < op.size(); ++c)
          if (settings.fixed_step &&
              attempt.repair[c].norm > large_repair *
                                         width(attempt.report[c].range) *
                                         std::sqrt(op.graph().total_volume))
            warnings.give_once(
              Warnings::fixed_step,
              Exception(
                "At t = ",
                step.begin,
                " the fixed step ",
                *settings.fixed_step,
                " needs a large repair to keep the bounds, so it is too "
                "long to be accurate.")
                .message());
        errors.keep();
        accept(step, attempt);
      }
    else
      choose_after_long_step(false);
    return is_accepted;
  }

  // The methods can be compared only once the ErrorControl has seen enough
  // states. Until then, a run whose long steps have shrunk below explicit ones
  // starts anew, as does one whose method no longer suits the problem.
  void
  Controller::choose_after_long_step(const bool is_accepted)
  {
    const bool can_compare = !settings.fixed_step &&
                             outlook->errors.time_seen() > 0. &&
                             statistics.time < outlook->end;
    const bool is_no_gain = !is_accepted && choice.is_automatic() &&
                            !must_avoid_explicit_steps() &&
                            wanted < planner.plan().explicit_step();
    const double shortened = wanted;
    if (!choice.stepper().suits(*outlook) || (is_no_gain && !can_compare))
      restart();
    else if (can_compare)
      choose_method(must_avoid_explicit_steps() ? MethodChoice::always_stable :
                                                  MethodChoice::all_permitted);

    // A method's offer knows only its own error. If something else has refused
    // the step, two methods would take turns at one length for ever.
    if (!is_accepted &&
        std::exchange(refused_at, statistics.time) == statistics.time)
      wanted = std::min(wanted, shortened);
  }

  // The plan, and with it the wave speeds and the Kirchhoff table, must have
  // covered the values. In a system, a product may grow manyfold in each step,
  // so its source alone is no reason.
  bool
  Controller::has_outrun_plan(const Attempt &attempt)
  {
    // The plan's margins cover a range that is this much wider.
    constexpr double most_widening = 1.1;

    bool   has_outrun = false;
    Ranges all(op.size());
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        const Interval &planned = planner.plan(c).range;
        all[c]                  = hull(planned, attempt.report[c].range);
        has_outrun |=
          (op.companions ? op[c].analysis->follows_solution :
                           !op.character.is_linear) &&
          width(all[c]) > most_widening * width(planned) + round_off(all[c]);
      }
    if (has_outrun)
      reached = all;
    return has_outrun;
  }

  // A step is accepted if three measures are at most one: its error over its
  // share of the run's error, its repair over the error that the cells may
  // have, and the motion of a shock over most_motion. A step that is hardly
  // longer than least_step() is accepted whatever they are. Each measure then
  // proposes a length for the next step, and the least is taken, within limits
  // on how fast steps may grow and shrink.
  bool
  Controller::judge(const Step &step, const Attempt &attempt)
  {
    // These limit the ratio of a step to the one before. Differences of earlier
    // states say less about a much longer step than an embedded estimate does.
    // A refused step shrinks by least_shrinkage at least.
    constexpr double most_growth = 2.5, most_embedded_growth = 10.,
                     most_shrinkage = 0.2, least_shrinkage = 0.8;

    // Steps aim this far below the limits of the repair and of a shock's
    // motion.
    constexpr double safety = 0.7;

    // In one step a shock changes no mean by more than this share of its jump,
    // so that the slope limiter meets it several times in each cell.
    constexpr double most_motion = 0.3;

    // Fitting a step into the period may stretch it by up to this.
    constexpr double most_stretch = 1.2;

    // If a method fails with this share of a step that needs no estimate, the
    // step's length is not the cause.
    constexpr double hopeless_share = 1e-3;

    const double length = step.length(), least = least_step();
    if (!attempt.failure.empty())
      {
        AssertThrow(
          (choice.is_automatic() && !must_avoid_explicit_steps()) ||
            length > hopeless_share * least,
          ExcRunFailed("At t = ",
                       step.begin,
                       " ",
                       attempt.failure,
                       ", even with a step of ",
                       length,
                       ".\nCheck that the coefficients are defined for every "
                       "value that u takes, and that the bounds hold."));
        wanted  = share_after_failure * length;
        ceiling = ceiling_after_failure * length;
        expect_bounds();
        return false;
      }

    // A step is redone so often with a wider plan. If its values outrun that
    // too, its length is to blame.
    constexpr unsigned int most_replans = 2;
    if (has_outrun_plan(attempt))
      {
        if (++n_redone > most_replans)
          wanted = 0.5 * length;
        return false;
      }

    ErrorControl    &errors = outlook->errors;
    const ErrorModel model  = choice.stepper().error_model(*outlook);
    look_at(attempt.result, step.end);
    const std::optional<double> error = choice.stepper().estimate_error(step);
    const ByUnknown<double>     jumps =
      must_avoid_explicit_steps() && op.character.has_content ?
            ByUnknown<double>() :
            shocks.look(attempt.result, step.time_at(1.));
    double repair = 0., motion = 0.;
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        repair = std::max(
          repair, quotient(attempt.repair[c].norm, errors[c].allowed_in_l2()));
        if (jumps[c] > 0.)
          motion = std::max(
            motion, errors[c].largest_change() / (most_motion * jumps[c]));
      }

    const bool is_accurate =
      settings.fixed_step ||
      (error.value_or(0.) <= errors.share_of(model, step.begin, length) &&
       repair <= 1.);
    const bool is_accepted =
      length <= most_stretch * least || (is_accurate && motion <= 1.);
    if (!model.is_embedded())
      errors.note_verdict(is_accepted);

    double allowed = safety * length * step_from_rate(motion);
    if (settings.fixed_step)
      allowed = std::min(allowed, *settings.fixed_step);
    else
      {
        const double for_error =
          error ?
            errors.step_for(
              model, is_accepted ? step.end : step.begin, length, *error) :
            wanted;
        choice.calibrate(*outlook, for_error);
        allowed = std::min(
          {allowed, for_error, safety * length * step_from_rate(repair)});
      }
    if (is_accepted)
      ceiling *= lift_of_ceiling;
    allowed = std::min(allowed, ceiling);
    const double growth =
      model.is_embedded() ? most_embedded_growth : most_growth;
    wanted =
      std::max(std::clamp(allowed,
                          most_shrinkage * length,
                          is_accepted ? std::max(growth * length, wanted) :
                                        least_shrinkage * length),
               std::min(least, settings.fixed_step.value_or(infinity)));
    return is_accepted;
  }
} // namespace DDG::internal
