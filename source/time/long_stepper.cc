#include "long_stepper.h"

#include "operator/limiters/reporting.h"

namespace DDG::internal
{
  namespace
  {
    /** In proportion to what each has added. Returns false if they have added
     * far less than that, and so cannot be its origin. */
    bool
    take_off_open_entries(const double mass, MassRates shares, MassRates &added)
    {
      constexpr double least_share = 0.5;
      shares.combine(added, [](const double share, const double own) {
        return share * std::abs(own);
      });
      if (!(shares.total() >= least_share * std::abs(mass)))
        return false;
      added.add(-mass / shares.total(), shares);
      return true;
    }
  } // namespace

  // This is one Newton step for the mass alone. The budget's entries take a
  // share, given what each loses when u rises. The cells that have changed take
  // the rest.
  double
  LongStepper::close_budget(Operator &op, const Step &step, FreeStep &free)
  {
    // Of all the mass that is held or moved: what a velocity's correction and
    // rounding may leave.
    constexpr double rounding = 1e-12;

    const CellGraph    &graph   = op.graph();
    const Secants       secants = op.secants();
    std::vector<double> changes(graph.n_owned), none;
    long double         gain    = 0.;
    double              changed = 0., held = 0., capacity = 0.;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      {
        const double mean   = graph.mean(free.result, cell),
                     weight = graph.weights[cell];
        changes[cell]       = mean - graph.mean(step.start, cell);
        gain += weight * changes[cell];
        changed += weight * std::abs(changes[cell]);
        held += weight * std::abs(mean);
        capacity += weight * secants.slope(cell);
      }
    std::vector<double> sums = {double(gain), changed, held, capacity};
    graph.comm.reduce(none, sums);
    std::tie(gain, changed, held, capacity) =
      std::tuple(sums[0], sums[1], sums[2], sums[3]);

    const StepPlan &plan   = step.outlook->plan();
    const double    excess = double(gain) - free.added.total(),
                 moved     = step.length() * (plan.rate + plan.reaction.slope) *
                         magnitude(op.covered) * capacity;
    const double underflow =
      std::sqrt(std::numeric_limits<double>::min()) * capacity;
    AssertThrow(
      !(std::abs(excess - free.left_by_solver) >
        underflow + rounding * (free.magnification *
                                  (held + changed + free.added.gross()) +
                                moved)),
      ExcRunFailed(
        "At t = ",
        step.begin,
        " the budget does not close: a step has changed the mass by ",
        double(gain),
        ", but the boundaries and sources account for ",
        free.added.total(),
        ", and the solver's tolerance for ",
        free.left_by_solver,
        ".\nThe operator does not conserve mass. That is a fault of the "
        "library, so please report it."));
    if (!(std::abs(excess) > std::numeric_limits<double>::epsilon() * held))
      return 0.;

    const double volume = changed > 0. ? graph.total_weight : 0.,
                 shift  = quotient(excess, volume + free.losses.total());
    free.added.add(shift, free.losses);
    graph.shift(free.result, [&](const std::size_t cell) {
      return -shift * volume * quotient(std::abs(changes[cell]), changed);
    });
    return std::abs(excess);
  }

  Attempt
  LongStepper::try_step(Operator &op, const Step &step)
  {
    FreeStep free = take_free_step(op, step);

    Attempt attempt;
    attempt.failure = free.failure;
    if (!attempt.failure.empty())
      return attempt;

    attempt.corrected = close_budget(op, step, free);
    if (free.finish)
      free.finish(free.result);
    attempt.result = std::move(free.result);
    attempt.added  = free.added;
    if (step.keeps_unlimited)
      {
        attempt.unlimited = attempt.result;
        attempt.unlimited_report =
          op.measure(attempt.unlimited, step.time_at(1.));
      }
    restore_bounds(op, step.time_at(1.), attempt, step.slopes);
    return attempt;
  }

  Attempt
  LongStepper::interpolate(Operator      &op,
                           const Step    &step,
                           const Attempt &whole,
                           const double   share)
  {
    FreeStep free       = part_of_step(op, step, whole, share);
    free.left_by_solver = NAN;

    Attempt part;
    part.failure = free.failure;
    if (!part.failure.empty())
      return part;
    close_budget(op, step, free);
    std::tie(part.result, part.added) = std::tie(free.result, free.added);
    return part;
  }

  void
  restore_bounds(Operator                         &op,
                 const double                      time,
                 Attempt                          &attempt,
                 const std::optional<TVBSettings> &slopes)
  {
    // Means that are so many times too large would leave nothing but round-off.
    constexpr double most_overshoot = 4.;

    const CellGraph &graph   = op.graph();
    Enforcement      bounds  = op.bounds_at(time);
    const Interval   limits  = {bounds.lower, bounds.upper};
    const Secants    secants = op.secants(bounds.limit ? limits : Interval());

    // A step may lead far beyond the range that it started from.
    Interval means = {0., 0.};
    for (const double level : secants.levels(graph.means(attempt.result)))
      means = hull(means, std::isfinite(level) ? level : 0.);
    means                 = graph.comm.hull(means);
    const Interval inside = confine(means, limits);
    if (bounds.limit &&
        magnitude(means) >
          most_overshoot * std::max(magnitude(inside), magnitude(op.covered)))
      {
        attempt.failure = "the solution lies far outside the bounds";
        attempt.result  = {};
        return;
      }
    bounds.round_off = std::max(bounds.round_off, round_off(inside));

    if (bounds.limit)
      attempt.repair =
        repair_means(graph,
                     limits,
                     std::max(bounds.round_off, secants.round_off),
                     attempt.result,
                     secants);

    attempt.report = op.limit(attempt.result, bounds, slopes);

    if (!attempt.report.finite)
      attempt.failure = "the solution is not finite (NaN or infinity)";
    else if (attempt.repair.has_left_over &&
             !take_off_open_entries(
               attempt.repair.left_over, op.openings().entries, attempt.added))
      attempt.failure = "the mass does not fit within the bounds";
    else if (!attempt.report.succeeded())
      attempt.failure = "a cell mean lies outside the bounds";
  }

  void
  check_bounds_hold(Operator      &op,
                    const Step    &step,
                    const Attempt &attempt,
                    const double   limit,
                    const double   most)
  {
    // A trial step is clearly within the explicit limit.
    constexpr double trial_share = 0.25;
    const double     length      = std::min(trial_share * limit, most);

    // The second trial is so much shorter. A stray that falls twice as much as
    // that is of higher order in the step.
    constexpr double shortening = 32., least_fall = 2. * shortening;

    // Bounds that move would have made room, and they may be speeding up.
    constexpr double room_per_motion = 2.;

    const double time = step.time_at(1.);
    op.cover(hull(op.covered, attempt.report.range), op.ramp_width);
    const auto stray_after = [&](const double trial) {
      Enforcement       bounds = op.bounds_at(time);
      const Enforcement before =
        op.bounds_at(std::max(time - trial, step.time_at(0.)));
      const auto room = [&](const double now, const double earlier) {
        return now == earlier ? 0. : room_per_motion * std::abs(now - earlier);
      };
      bounds.lower -= room(bounds.lower, before.lower);
      bounds.upper += room(bounds.upper, before.upper);

      BoundsReport report;
      op.euler_stage(
        attempt.result, attempt.result, {time, trial, {bounds}}, report);
      return report;
    };

    const BoundsReport first = stray_after(length);
    if (first.succeeded())
      return;
    const BoundsReport second = stray_after(length / shortening);
    AssertThrow(second.succeeded() ||
                  second.mean_stray < first.mean_stray / least_fall,
                ExcRunFailed("",
                             describe_failure(first, time),
                             "\nShorter steps do not help: ",
                             false_bounds_advice));
  }
} // namespace DDG::internal
