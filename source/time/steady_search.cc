#include "steady_search.h"

#include "base/array_operations.h"
#include "long_stepper.h"

namespace DDG::internal
{
  namespace
  {
    // Each round adds so many times the time so far.
    constexpr double round_length = 3.;

    // A round that changes the solution by less than these shares of its whole
    // motion is near the end, and at rest.
    constexpr double near_share = 0.1, rest_share = 1e-9;

    // A slow mode shows as a change that grows with the rounds, by nearly four.
    constexpr double slow_growth = 3.;

    // Beyond so many units of time, round-off swamps a step.
    constexpr double horizon_of_search = 1e13;

    // Nothing physical is as large, and its square is still finite.
    constexpr double largest_value = 1e100;

    // Minutes on a small mesh, and enough for a front to cross a fine one.
    constexpr std::uint64_t most_search_steps = 200000;

    template <typename... Parts>
    ExcRunFailed
    not_reached(const double time, const Parts &...why)
    {
      return ExcRunFailed(
        "No steady state was reached: at t = ", time, " ", why...);
    }
  } // namespace

  void
  check_can_settle(const Character &problem)
  {
    AssertThrow(!problem.depends_on_time,
                ExcInvalidInput("A steady state needs coefficients and "
                                "boundary data that do not depend on time."));
    AssertThrow(!problem.drives_velocity,
                ExcInvalidInput("Steady states of the vorticity model cannot "
                                "be searched for. Give an end time."));
  }

  SteadySearch::SteadySearch(Controller           &run,
                             TimeLedger           &ledger,
                             std::function<bool()> goes_on)
    : run(run)
    , op(run.op)
    , ledger(ledger)
    , now(ledger.statistics)
    , goes_on(std::move(goes_on))
    , start(now.time)
    , first_step(now.steps)
    , solver(run, start)
  {
    initial = op.u_of(run.solution);
  }

  double
  SteadySearch::distance(const State &a, State b) const
  {
    b.add(-1., a);
    return op.graph().norm(b);
  }

  bool
  SteadySearch::is_unique() const
  {
    const StepPlan &plan = run.planner.plan();
    return plan.reaction.growth == 0. &&
           (!op.analysis->follows_solution ||
            !op.analysis->is_degenerate(plan.range, now.time));
  }

  void
  SteadySearch::publish(const MassRates &rates)
  {
    result.source = rates.source +
                    ledger.names.publish(rates.inflow, rates.transfers, result);
    result.is_reached = true;
  }

  bool
  SteadySearch::try_newton(const double reach)
  {
    std::optional<SteadySolver::Root> root = solver.solve(now.time);
    has_root                               = root.has_value();
    instability                            = 0.;
    if (root && !is_unique())
      {
        // The limiter keeps the run about the jumps away from any root.
        const State u = op.u_of(run.solution);
        if (distance(root->u, u) >
            reach + op.graph().norm(op.jumps_of(root->u).by_cell))
          root.reset();
      }
    if (root)
      instability = solver.instability(now.time);

    // Steps have no use for these factors, nor for a z without the content.
    run.system().fit(now.time);
    run.system().tau = 0.;
    ledger.add_work(op.work);
    if (!root || instability != 0.)
      return false;

    Attempt attempt = {root->state};
    attempt.added   = root->rates;
    restore_bounds(op, now.time, attempt);
    has_root = attempt.failure.empty();
    if (!has_root)
      return false;
    if (attempt.repair.norm > 0.)
      check_bounds_hold(op,
                        {run.solution, now.time, now.time},
                        attempt,
                        run.planner.plan().limit,
                        solver.unit_of_time());

    result.limiter_change = distance(root->u, op.u_of(attempt.result));
    run.solution          = attempt.result;
    run.range             = attempt.report.range;
    run.limiter.note_step(false);
    ledger.add_work(op.work);
    ledger.add_limiting(attempt);
    ledger.statistics.method = TimeMethod::implicit;
    publish(root->rates);
    return true;
  }

  auto
  SteadySearch::run_round(const Round &last) -> std::optional<Round>
  {
    // Latent heat changes while u does not, so the levels count too.
    const Secants secants = op.secants();
    const auto    look    = [&](State &u) {
      u = op.u_of(run.solution);
      return secants.levels(op.graph().means(run.solution));
    };

    State                     before, after;
    const std::vector<double> levels     = look(before);
    const MassRates           budget     = ledger.totals();
    const double              begin      = now.time;
    const std::uint64_t       n_steps    = now.steps;
    bool                      is_stopped = false;
    try
      {
        run.step_until(
          begin + round_length * std::max(begin - start, solver.unit_of_time()),
          [&]() {
            is_stopped = !goes_on();
            return !is_stopped && magnitude(run.range) <= largest_value &&
                   now.steps - first_step < most_search_steps;
          });
      }
    catch (const ExcRunFailed &error)
      {
        throw ExcRunFailed("No steady state was reached. ", error.message());
      }
    if (is_stopped)
      return std::nullopt;
    if (magnitude(run.range) > largest_value)
      throw not_reached(now.time, "the solution grows without bound.");
    if (now.steps - first_step >= most_search_steps)
      throw not_reached(now.time,
                        "the solution still changes, after ",
                        most_search_steps,
                        " steps.");

    std::vector<double> shifts = look(after);
    take_distances(shifts.size(), levels.data(), shifts.data());
    Round round = {std::max(distance(before, after), op.graph().norm(shifts)),
                   std::max(last.moved, distance(initial, after)),
                   width(run.range),
                   {},
                   now.steps - n_steps};
    round.rates.add(1. / (now.time - begin), ledger.totals());
    round.rates.add(-1. / (now.time - begin), budget);
    return round;
  }

  void
  SteadySearch::check_hope(const Round &round, const Round &last)
  {
    // A round gets somewhere if it halves the least change, or takes the
    // solution this much further.
    constexpr double further = 1.05;

    // Mass drifts if it changes at the same rate while u grows with the time.
    constexpr double same_rate = 1e-3, most_widening = 2.;

    // So many rounds may get nowhere, and any that take few steps.
    constexpr unsigned int  most_idle_rounds = 2;
    constexpr std::uint64_t few_steps        = 500;

    if (instability != 0. && round.change <= rest_share * round.moved)
      throw not_reached(
        now.time,
        "the solution rests on a state that is unstable: a disturbance would "
        "grow at the rate ",
        instability,
        ".\nStart from a value that has the disturbance which you expect.");

    const bool is_idle =
      round.change > 0.5 * least_change && round.moved < further * last.moved;
    const bool drifts = !solver.is_balanced(round.rates) &&
                        round.width > most_widening * last.width &&
                        std::abs(round.rates.total() - last.rates.total()) <=
                          same_rate * std::abs(last.rates.total());
    least_change = is_idle ? least_change : round.change;
    if (!(is_idle || drifts) || round.n_steps <= few_steps)
      n_idle_rounds = 0;
    else if (drifts || round.change < slow_growth * last.change)
      ++n_idle_rounds;
    if (n_idle_rounds == most_idle_rounds && !drifts)
      throw not_reached(
        now.time,
        "the solution has stopped approaching one, and still moves by ",
        round.change,
        " in L2.\nIt may be periodic in time, or a shock may jitter between "
        "cells. Give an end time.");

    if (n_idle_rounds < most_idle_rounds &&
        now.time - start < horizon_of_search * solver.unit_of_time())
      return;
    if (!solver.is_balanced(round.rates))
      throw ExcRunFailed(
        "There is no steady state: at t = ",
        now.time,
        " the mass still changes by ",
        round.rates.total(),
        " in unit time, and no boundary or reaction makes up for that.");
    throw not_reached(now.time, "the solution still changes.");
  }

  SteadyState
  SteadySearch::find()
  {
    // Newton's result may lie so many rounds' changes away, as it does where
    // the solution approaches it like a power of the time.
    constexpr double reach_in_changes = 3.;

    // A root is found to about so many times round-off.
    constexpr double noise_of_root = 100.;

    if (is_unique() && try_newton(0.))
      return result;

    for (Round last;;)
      {
        const std::optional<Round> round = run_round(last);
        if (!round)
          return result;

        // A seed needs time to show whether it grows.
        const double growth  = run.planner.plan().reaction.growth,
                     elapsed = now.time - start;
        const bool is_near   = round->change <= near_share * round->moved &&
                             (growth == 0. || growth * elapsed >= 1.);
        const double noise = noise_of_root * round_off(run.range) *
                             std::sqrt(op.graph().total_volume);
        if ((is_near || elapsed >= horizon_of_search * solver.unit_of_time()) &&
            try_newton(reach_in_changes * round->change +
                       rest_share * round->moved + noise))
          return result;

        if (is_near && !has_root &&
            std::max(round->change, last.change) <= rest_share * round->moved &&
            round->change <= std::max(slow_growth * last.change, noise) &&
            solver.is_balanced(round->rates))
          {
            publish(round->rates);
            return result;
          }
        check_hope(*round, last);
        last = *round;
      }
  }
} // namespace DDG::internal
