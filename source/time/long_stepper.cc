#include "long_stepper.h"

namespace DDG::internal
{
  namespace
  {
    /** In proportion to what each has added. Returns false if there are none.
     */
    bool
    take_off_open_entries(const double mass, MassRates shares, MassRates &added)
    {
      const auto weigh = [](double &share, const double own) {
        share *= std::abs(own);
      };
      for (std::size_t b = 0; b < added.inflow.size(); ++b)
        weigh(shares.inflow[b], added.inflow[b]);
      weigh(shares.source, added.source);
      if (!(shares.total() >= 0.5 * std::abs(mass)))
        return false;
      added.add(-mass / shares.total(), shares);
      return true;
    }
  } // namespace

  void
  close_budget(const CellGraph  &graph,
               const CellVector &start,
               const MassRates  &losses,
               CellVector       &u,
               MassRates        &added)
  {
    std::vector<double> changes = graph.means(u);
    for (std::size_t cell = 0; cell < changes.size(); ++cell)
      changes[cell] -= graph.mean(start, cell);
    const double excess = graph.integral(changes) - added.total();
    for (double &change : changes)
      change = std::abs(change);

    const double changed = graph.integral(changes),
                 volume  = changed > 0. ? graph.total_weight : 0.,
                 shift   = quotient(excess, volume + losses.total());
    added.add(shift, losses);
    for (std::size_t cell = 0; cell < changes.size(); ++cell)
      graph.shift(u, cell, -shift * volume * quotient(changes[cell], changed));
  }

  void
  restore_bounds(Discretization    &space,
                 const StepRequest &request,
                 StepOutcome       &outcome)
  {
    const Interval   &range  = request.range;
    const Enforcement bounds = space.enforcement(request.time_at(1.), range);
    CellVector        u;
    space.read(outcome.slot, u);

    const Secants secants = space.secants(
      bounds.limit ? Interval{bounds.lower, bounds.upper} : Interval());

    // A step may lead far beyond the range that it started from.
    Interval means = {0., 0.};
    for (const double mean : secants.levels(space.graph().means(u)))
      means = hull(means, std::isfinite(mean) ? mean : 0.);
    means                 = space.graph().comm.hull(means);
    const Interval inside = confine(means, {bounds.lower, bounds.upper});
    if (bounds.limit &&
        magnitude(means) > 4. * std::max(magnitude(inside), magnitude(range)))
      {
        outcome.failure = "the solution lies far outside the bounds";
        return;
      }
    Enforcement widened = bounds;
    widened.round_off   = std::max(bounds.round_off, round_off(inside));

    if (bounds.limit)
      outcome.repair =
        repair_means(space.graph(),
                     {bounds.lower, bounds.upper},
                     std::max(widened.round_off, secants.round_off),
                     u,
                     secants);
    if (outcome.repair.norm > 0.)
      space.write(outcome.slot, u);
    if (outcome.repair.has_left_over &&
        !take_off_open_entries(
          outcome.repair.left_over, space.openings().entries, outcome.added))
      outcome.failure = "the mass does not fit within the bounds";
    outcome.report = space.limit(outcome.slot, widened);
  }

  StepOutcome
  LongStepper::try_step(Discretization &space, const StepRequest &request)
  {
    StepOutcome outcome = take_free_step(space, request);
    if (outcome.failure.empty())
      restore_bounds(space, request, outcome);
    if (!outcome.report.finite)
      outcome.failure = "the solution is not finite (NaN or infinity)";
    return outcome;
  }
} // namespace DDG::internal
