#include "progress_watch.h"

#include <iomanip>

namespace DDG::internal
{
  void
  ProgressWatch::check(const double  time,
                       const double  step,
                       const double  end,
                       const Ranges &ranges)
  {
    // The pace is judged over rounds of so many attempts. They are enough to
    // pass through an ignition, and take only seconds.
    constexpr unsigned int n_in_round = 250;

    // A pace that grows by less in a round does not get anywhere.
    constexpr double least_growth = 1.01;

    const double most = most_steps_for(settings);
    const bool   is_fixed =
      settings.fixed_step.value_or(infinity) < settings.maximum_step;
    const double given =
      is_fixed ? *settings.fixed_step : settings.maximum_step;
    AssertThrow((end - time) / given <= most,
                ExcRunFailed("At t = ",
                             time,
                             " the run stops, since with the ",
                             is_fixed ? "fixed" : "maximum",
                             " step ",
                             given,
                             " it would take ",
                             std::setprecision(2),
                             (end - time) / given,
                             " steps to reach t = ",
                             std::setprecision(6),
                             end,
                             "."));

    // The pace is the time that an attempt covers. It counts only at the end of
    // a round, and only if it has stopped growing.
    double pace = infinity;
    if (n_attempts++ == 0)
      mark = time;
    else if (n_attempts > n_in_round)
      {
        const double gain = time - mark;
        if (gain >= 0. && gain <= least_growth * last_gain)
          pace = gain / n_in_round;
        last_gain  = gain;
        n_attempts = 0;
      }

    AssertThrow(time + step > time &&
                  !((planner.period().end - time) / pace > most),
                ExcRunFailed("At t = ",
                             time,
                             " the time step has fallen to ",
                             step,
                             ", too short to reach t = ",
                             end,
                             ": ",
                             find_cause(time, step),
                             ".\n",
                             describe(ranges)));
  }

  std::string
  ProgressWatch::describe(const Ranges &ranges) const
  {
    std::string text;
    for (unsigned int c = 0; c < op.size(); ++c)
      text +=
        Exception(c == 0 ? "" : " ",
                  op.companions ? op.companions->names[c] : "The solution",
                  " lies in [",
                  ranges[c].lower,
                  ", ",
                  ranges[c].upper,
                  "].")
          .message();
    return text;
  }

  std::string
  ProgressWatch::find_cause(const double time, const double step) const
  {
    // A rate limits a step if their product is no smaller than this, whatever
    // the method and its margins.
    constexpr double least_product = 1e-4;

    const StepPlan &plan = planner.plan();
    for (unsigned int c = 0; c < op.size(); ++c)
      if (planner.plan(c).reaction.growth * step > least_product &&
          !std::isfinite(width(op[c].analysis->admissible(time))))
        return "the solution blows up, since the source grows ever faster with "
               "u";
    if (least_distinct_step(time) >
        least_product * (planner.period().end - time))
      return "times so large have too few digits. Count them from a later "
             "origin";
    if (plan.window * least_product < step &&
        plan.window < step_from_rate(plan.rate))
      return "the data vary too fast";
    if (plan.reaction.slope > plan.rate &&
        plan.reaction.slope * step > least_product)
      return "the reaction is too fast";
    if (plan.rate * step > least_product)
      return "the smallest cell limits it. Check the mesh, and the units of "
             "the coefficients and of the end time";
    return "longer steps fail or are too inaccurate";
  }
} // namespace DDG::internal
