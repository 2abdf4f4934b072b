#include "controller.h"

#include "restore_bounds.h"

namespace DDG::internal
{
  void
  Controller::check_is_in_last_step(const double time) const
  {
    AssertThrow(
      last_step && last_step->begin <= time && time <= last_step->end,
      ExcInvalidInput(
        "The solution at t = ",
        time,
        " is known only within on_step, after the step that holds that time."));
  }

  // Within the step, the Stepper's dense output is repaired and limited as the
  // step's result was. The budget is interpolated with it, so it closes at this
  // time too.
  Controller::Moment
  Controller::moment_at(const double time)
  {
    check_is_in_last_step(time);
    const Step &step = *last_step;
    if (time == step.end)
      return {limiter.within_bounds(solution, step.time_at(1.)),
              unlimited ? unlimited : solution};
    if (time == step.begin && !step.keeps_unlimited)
      return {step.start, step.start, last_added};

    // The run's count of work, and so its choices, must stay as they are.
    const Work   work  = op.work;
    const double share = (time - step.begin) / step.length();
    Attempt      part = {step.start}, whole = {solution};
    whole.added = last_added;
    if (share > 0.)
      part = last_stepper->interpolate(op, step, whole, share);

    Moment moment = {{}, part.result, last_added};
    if (part.result)
      restore_bounds(op, step.time_at(share), part, step.slopes);

    // Before a pulse rises from nothing, a cubic lies wholly outside the
    // bounds. The chord cannot.
    if (moment.unlimited && !part.failure.empty())
      {
        part = {step.start};
        part.result.combine(
          [share](const double first, const double last) {
            return first + share * (last - first);
          },
          solution);
        part.added.add(share, last_added);
        moment.unlimited = part.result;
        restore_bounds(op, step.time_at(share), part, step.slopes);
      }
    if (part.result && part.report.succeeded())
      steady.show(part.result, step.time_at(share), part.report);
    op.work = work;
    AssertThrow(
      part.result && part.report.succeeded(),
      ExcRunFailed("Between steps, at t = ", time, ", ", part.failure, "."));

    moment.solution = part.result;
    if (!step.keeps_unlimited)
      moment.unlimited = part.result;
    moment.to_come.add(-1., part.added);
    return moment;
  }

  // A flux such as kappa (g - u) multiplies the error of an interpolated u by
  // kappa, which may be huge. The
  // interpolated budget follows the mass instead, so its slope is as accurate
  // as the rate of the solution.
  std::optional<Budgets>
  Controller::slope_of_budget(const double time)
  {
    // Of the step: small beside the polynomial's bend, and large beside
    // round-off.
    constexpr double distance = 1e-3;

    check_is_in_last_step(time);
    if (!last_stepper->has_rough_dense_output())
      return std::nullopt;

    const Step  &step  = *last_step;
    const Work   work  = op.work;
    const double share = (time - step.begin) / step.length();
    Attempt      whole = {solution};
    whole.added        = last_added;

    std::optional<Budgets> slope = Budgets();
    for (const double side : {-1., 1.})
      if (const Attempt part =
            last_stepper->interpolate(op, step, whole, share + side * distance);
          slope && part.result)
        slope->add(side / (2. * distance * step.length()), part.added);
      else
        slope.reset();
    op.work = work;
    return slope;
  }

  // A step that is limited by its error resolves the solution. But an
  // exponential one may be far longer than all the time since the data last
  // jumped, which is the scale on which diffusion changes.
  std::vector<double>
  Controller::times_of_last_step() const
  {
    // Each gap is this share of the time since the jump. The second share keeps
    // the times few, even if the step starts at the jump itself.
    constexpr double share_of_age = 0.5, least_share_of_step = 1e-12;

    check_is_in_last_step(statistics.time);
    std::vector<double> times = {last_step->begin};
    const double        jump  = was_long() ?
                                  std::min(outlook->restart_time, last_step->begin) :
                                  -infinity,
                 least        = std::max({planner.plan().explicit_step(),
                                          least_share_of_step * last_step->length(),
                                          least_distinct_step(last_step->end)});
    while (times.back() < last_step->end)
      times.push_back(std::min(
        times.back() + std::max(share_of_age * (times.back() - jump), least),
        last_step->end));
    return times;
  }

  void
  Controller::end_step_at(const double time)
  {
    if (time == statistics.time)
      return;

    const Moment moment = moment_at(time);
    slope_at_cut        = slope_of_budget(time);
    unlimited           = moment.unlimited;
    solution            = limiter.is_active ? unlimited : moment.solution;
    range = op.measure(moment.solution, planner.period().clamp(time)).ranges();
    ledger.take_back(moment.to_come, time);
    last_step.reset();
    if (outlook)
      restart();
  }
} // namespace DDG::internal
