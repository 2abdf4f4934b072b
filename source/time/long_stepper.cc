#include "long_stepper.h"

namespace DDG::internal
{
  // This is one Newton step for the mass alone. The result has gained an excess
  // over what the budget has added. If u fell by a constant s, the cells would
  // hold s times their volume less, and the budget's entries would add s times
  // their losses more. So
  //
  //     s = excess / (volume + losses)
  //
  // closes the budget. The cells' part of that goes to each in proportion to
  // its change in the step, so that a region at rest stays as it is.
  double
  LongStepper::close_budget(Operator          &whole,
                            const unsigned int c,
                            const Step        &step,
                            FreeStep          &free)
  {
    // A velocity's correction and rounding may leave this share of all the mass
    // that is held or moved.
    constexpr double rounding = 1e-12;

    Component &op    = whole[c];
    MassRates &added = free.added[c];

    // A steady unknown stores nothing, so the entries take all that the solver
    // has left.
    if (op.character.is_steady)
      {
        const double excess = -added.total(), losses = free.losses[c].total();
        added.add(quotient(excess, losses), free.losses[c]);
        return losses > 0. ? std::abs(excess) : 0.;
      }

    const CellGraph    &graph   = op.graph();
    const Secants       secants = op.space.secants();
    const State         start   = step.start.component(c);
    std::vector<double> changes(graph.n_owned), none;
    long double         gain    = 0.;
    double              changed = 0., held = 0., capacity = 0.;
    State               result = free.result.component(c);
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      {
        const double mean   = graph.mean(result, cell),
                     weight = graph.weights[cell];
        changes[cell]       = mean - graph.mean(start, cell);
        gain += weight * changes[cell];
        changed += weight * std::abs(changes[cell]);
        held += weight * std::abs(mean);
        capacity += weight * secants.slope(cell);
      }
    result                   = {};
    std::vector<double> sums = {double(gain), changed, held, capacity};
    graph.comm.reduce(none, sums);
    std::tie(gain, changed, held, capacity) =
      std::tuple(sums[0], sums[1], sums[2], sums[3]);

    const StepPlan &plan   = step.outlook->planner.plan(c);
    const double    excess = double(gain) - added.total(),
                 moved     = step.length() * (plan.rate + plan.reaction.slope) *
                         magnitude(op.covered) * capacity;
    // Reactions that nearly cancel leave the round-off of each.
    const double gross = step.length() *
                         step.outlook->planner.gross_reaction(c) *
                         graph.total_weight;
    const double underflow =
      std::sqrt(std::numeric_limits<double>::min()) * capacity;
    AssertThrow(
      !(std::abs(excess - free.left_by_solver[c]) >
        underflow +
          rounding * (free.magnification * (held + changed + added.gross()) +
                      moved + gross)),
      ExcRunFailed(
        "At t = ",
        step.begin,
        " the budget does not close: a step has changed the mass by ",
        double(gain),
        ", but the boundaries and sources account for ",
        added.total(),
        ", and the solver's tolerance for ",
        free.left_by_solver[c],
        ".\nThe operator does not conserve mass. That is a fault of the "
        "library, so please report it."));
    if (!(std::abs(excess) > std::numeric_limits<double>::epsilon() * held))
      return 0.;

    const double volume = changed > 0. ? graph.total_weight : 0.,
                 shift  = quotient(excess, volume + free.losses[c].total());
    added.add(shift, free.losses[c]);
    free.result.change_component(c, [&](State &own) {
      graph.shift(own, [&](const std::size_t cell) {
        return -shift * volume * quotient(std::abs(changes[cell]), changed);
      });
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

    for (unsigned int c = 0; c < op.size(); ++c)
      attempt.corrected[c] = close_budget(op, c, step, free);
    if (free.finish)
      {
        const State before = op.solutes.exist() ? free.result : State();
        free.finish(free.result);
        op.solutes.carry_along(before, free.result);
      }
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
    FreeStep free = part_of_step(op, step, whole, share);

    Attempt part;
    part.failure = free.failure;
    if (!part.failure.empty())
      return part;
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        free.left_by_solver[c] = NAN;
        close_budget(op, c, step, free);
      }
    std::tie(part.result, part.added) = std::tie(free.result, free.added);
    return part;
  }
} // namespace DDG::internal
