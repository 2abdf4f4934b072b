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
  restore_bounds(Discretization    &space,
                 const Enforcement &bounds,
                 StepOutcome       &outcome)
  {
    CellVector u;
    space.read(outcome.slot, u);

    // A step may lead far beyond the range that it started from.
    Interval means = {0., 0.};
    for (const double mean : space.graph().means(u))
      means = hull(means, std::isfinite(mean) ? mean : 0.);
    Enforcement widened = bounds;
    widened.round_off =
      std::max(bounds.round_off, round_off(space.graph().comm.hull(means)));

    if (bounds.limit)
      outcome.repair = repair_means(
        space.graph(), {bounds.lower, bounds.upper}, widened.round_off, u);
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
      restore_bounds(
        space, space.enforcement(request.time_at(1.), request.range), outcome);
    if (!outcome.report.finite)
      outcome.failure = "the solution is not finite (NaN or infinity)";
    return outcome;
  }
} // namespace DDG::internal
