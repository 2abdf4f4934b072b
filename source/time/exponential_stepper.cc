#include "exponential_stepper.h"

#include "scheme/array_operations.h"

namespace DDG::internal
{
  StepOutcome
  ExponentialStepper::try_step(Discretization    &space,
                               const StepRequest &request)
  {
    StepOutcome outcome = LongStepper::try_step(space, request);
    space.read(outcome.slot, last);
    last_time = request.end;
    return outcome;
  }

  bool
  ExponentialStepper::start_anew(const CellVector  &u,
                                 const StepRequest &request)
  {
    origin      = u;
    origin_time = request.begin;
    horizon     = request.horizon;
    added       = {};

    // Factors for a somewhat different span need only a few more solves.
    const double tau = (horizon - origin_time) / KrylovSpace::usual_span;
    if (!(system->tau > 0.5 * tau && system->tau < 16. * tau) &&
        !(system->tau > 0. ? system->factor(tau) :
                             system->linearize(u, 0., tau)))
      return false;

    CellVector rate;
    system->evaluate(u, 0., rate);
    krylov.emplace(*system, std::move(rate));
    return true;
  }

  StepOutcome
  ExponentialStepper::take_free_step(Discretization    &space,
                                     const StepRequest &request)
  {
    StepOutcome outcome{{}, 0, request.spare_slot(0)};
    if (!system)
      system.emplace(space, true);
    system->serve(request, outcome);

    CellVector start;
    space.read(request.slot, start);
    const bool is_new = system->graph.comm.any(
      !krylov || request.begin != last_time || request.horizon != horizon ||
      !std::equal(start.begin(), start.begin() + system->size, last.begin()));

    bool         is_solved = !is_new || start_anew(start, request);
    const double time      = request.end - origin_time;

    // Rough data say little about the error in space that is to come, so a
    // first step learns its tolerance from a coarse result.
    double     tolerance = request.tolerance;
    CellVector u, mean;
    const auto solve = [&](const double share) {
      is_solved = is_solved && krylov->resolve(time, tolerance, share);
      u = mean = origin;
      if (is_solved)
        krylov->add_to(u, mean);
    };
    solve(is_new ? 1e-3 : 0.);
    for (double before = infinity; is_new && is_solved; solve(0.))
      {
        tolerance = request.tolerance_for(u);
        if (!(tolerance < 0.5 * std::exchange(before, tolerance)))
          break;
      }

    // The operator is affine, so at the mean state it gives the whole budget,
    // and the whole change unless the matrix is wrong.
    CellVector      defect, change = u;
    const MassRates before = std::exchange(added, {});
    added.add(time, system->evaluate(mean, 0., defect));
    add_multiple(system->size, -1., origin.data(), change.data());
    add_multiple(system->size, -1. / time, change.data(), defect.data());
    if (!is_solved || !(time * std::abs(krylov->product(defect, change)) <=
                        tolerance * std::sqrt(krylov->product(change, change))))
      {
        outcome.failure = "the exponential of the matrix cannot be found";
        return outcome;
      }

    outcome.added = added;
    outcome.added.add(-1., before);
    close_budget(system->graph,
                 start,
                 system->losses_in(request.end - request.begin),
                 u,
                 outcome.added);
    added = before;
    added.add(1., outcome.added);
    space.write(outcome.slot, u);
    return outcome;
  }
} // namespace DDG::internal
