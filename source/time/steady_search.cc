#include "steady_search.h"

#include "base/array_operations.h"
#include "restore_bounds.h"

namespace DDG::internal
{
  namespace
  {
    // Each round adds so many times the time so far.
    constexpr double round_length = 3.;

    // A round that changes the solution by less than these shares of its whole
    // motion is near the end, and at rest.
    constexpr double near_share = 0.1, rest_share = 1e-9;

    // The slope limiter switches in and out at a standing shock, which then
    // never rests. So small a share of the mesh's own error there does not
    // count.
    constexpr double jitter_share = 0.05;

    // A slow mode shows as a change that grows with the rounds, by nearly four.
    constexpr double slow_growth = 3.;

    // Beyond so many units of time, round-off swamps a step.
    constexpr double horizon_of_search = 1e13;

    // Nothing physical is as large, and its square is still finite.
    constexpr double largest_value = 1e100;

    // So many steps take minutes on a small mesh, and let a front cross a fine
    // one.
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
    , result(op.size())
  {
    initial = op.u_of(run.solution, now.time);
  }

  template <typename Size>
  double
  SteadySearch::largest(const Size &size_of) const
  {
    double most = 0.;
    for (unsigned int c = 0; c < op.size(); ++c)
      most = std::max(op.size() == 1 ?
                        size_of(c) :
                        quotient(size_of(c), width(run.planner.all_values(c))),
                      most);
    return most;
  }

  double
  SteadySearch::distance(const State &a, State b) const
  {
    b.add(-1., a);
    return largest(
      [&](const unsigned int c) { return op.graph().norm(b.component(c)); });
  }

  // The principle needs unknowns that do not act back on each other, a
  // diffusion that does not vanish with u, and no source that grows with u.
  bool
  SteadySearch::is_unique() const
  {
    for (const std::vector<unsigned int> &group : groups_of(op.dependencies))
      if (const OperatorAnalysis &analysis = *op[group[0]].analysis;
          !op[group[0]].character.is_fixed &&
          (group.size() > 1 || op[group[0]].character.has_feedback ||
           (analysis.follows_solution &&
            analysis.is_degenerate(run.planner.plan(group[0]).range,
                                   now.time))))
        return false;
    return run.planner.plan().reaction.growth == 0.;
  }

  void
  SteadySearch::publish(const Budgets &rates)
  {
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        result[c]            = ledger.named(c, rates[c]);
        result[c].is_reached = true;
      }
  }

  bool
  SteadySearch::try_newton(const double radius)
  {
    if (!solver.can_solve())
      return false;
    std::optional<SteadySolver::Root> root = solver.solve(now.time);
    has_root                               = root.has_value();
    instability                            = 0.;
    if (root && !is_unique())
      {
        // The limiter keeps the run about the jumps away from any root.
        const State u = op.u_of(run.solution, now.time);
        if (distance(root->u, u) >
            radius + largest([&](const unsigned int c) {
              return op.graph().norm(
                op[c].jumps_of(root->u.component(c)).by_cell);
            }))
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
    if (attempt.is_repaired())
      check_bounds_hold(op,
                        {run.solution, now.time, now.time},
                        attempt,
                        run.planner.plan().limit,
                        solver.unit_of_time());

    run.steady.show(attempt.result, now.time, attempt.report);
    State change = op.u_of(attempt.result, now.time);
    change.add(-1., root->u);
    run.solution = attempt.result;
    run.range    = attempt.report.ranges();
    run.limiter.note_step(false);
    ledger.add_work(op.work);
    ledger.add_limiting(attempt);
    ledger.statistics.method = TimeMethod::implicit;
    run.release_system();
    publish(root->rates);
    for (unsigned int c = 0; c < op.size(); ++c)
      result[c].limiter_change = op.graph().norm(change.component(c));
    return true;
  }

  auto
  SteadySearch::run_round(const Round &last) -> std::optional<Round>
  {
    // Latent heat changes while u does not, so the levels count too.
    std::vector<Secants> secants;
    for (unsigned int c = 0; c < op.size(); ++c)
      secants.push_back(op[c].space.secants());
    const auto look = [&](State &u) {
      u = op.u_of(run.solution, now.time);
      std::vector<std::vector<double>> all;
      for (unsigned int c = 0; c < op.size(); ++c)
        all.push_back(
          secants[c].levels(op[c].graph().means(run.solution.component(c))));
      return all;
    };
    const auto is_finite = [&]() {
      return std::all_of(
        run.range.begin(), run.range.end(), [](const Interval &own) {
          return magnitude(own) <= largest_value;
        });
    };

    State               before, after;
    const auto          levels     = look(before);
    const Budgets       budget     = ledger.totals();
    const double        begin      = now.time;
    const std::uint64_t n_steps    = now.steps;
    bool                is_stopped = false;
    try
      {
        run.step_until(begin + round_length *
                                 std::max(begin - start, solver.unit_of_time()),
                       [&]() {
                         is_stopped = !goes_on();
                         return !is_stopped && is_finite() &&
                                now.steps - first_step < most_search_steps;
                       });
      }
    catch (const ExcRunFailed &error)
      {
        throw ExcRunFailed("No steady state was reached. ", error.message());
      }
    if (is_stopped)
      return std::nullopt;
    if (!is_finite())
      throw not_reached(now.time, "the solution grows without bound.");
    if (now.steps - first_step >= most_search_steps)
      throw not_reached(now.time,
                        "the solution still changes, after ",
                        most_search_steps,
                        " steps.");

    auto         shifts = look(after);
    const double shift  = largest([&](const unsigned int c) {
      take_distances(shifts[c].size(), levels[c].data(), shifts[c].data());
      return op.graph().norm(shifts[c]);
    });
    double       widths = 0.;
    for (const Interval &own : run.range)
      widths += width(own);
    Round               round  = {std::max(distance(before, after), shift),
                                  std::max(last.moved, distance(initial, after)),
                                  widths,
                                  {},
                                  now.steps - n_steps};
    const SlopeSettings slopes = run.shocks.settings();
    round.jitter =
      jitter_share * largest([&](const unsigned int c) {
        return slopes[c] ?
                 op.graph().norm(op[c].jumps_of(after.component(c)).by_cell) :
                 0.;
      });
    round.rates.add(1. / (now.time - begin), ledger.totals());
    round.rates.add(-1. / (now.time - begin), budget);
    return round;
  }

  // The search gives up in three cases: the run rests on an unstable state, it
  // keeps moving without getting anywhere, or its mass drifts at a constant
  // rate. Rounds of few steps are cheap, and so go on up to the horizon.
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

    // A run that starts on such a state moves only by round-off.
    const bool is_late =
      now.time - start >= horizon_of_search * solver.unit_of_time();
    if (instability != 0. && (round.change <= rest_share * round.moved ||
                              !solver.can_solve() || is_late))
      throw not_reached(
        now.time,
        "the solution rests on a state that is unstable: a disturbance would "
        "grow at the rate ",
        instability,
        ".\nStart from a value that has the disturbance which you expect.");

    const bool is_idle =
      round.change > std::max(0.5 * least_change, round.jitter) &&
      round.moved < further * last.moved;
    unsigned int fastest = 0;
    for (unsigned int c = 0; c < op.size(); ++c)
      fastest = std::abs(round.rates[c].total()) >
                    std::abs(round.rates[fastest].total()) ?
                  c :
                  fastest;
    const double gain      = round.rates[fastest].total(),
                 last_gain = last.rates[fastest].total();
    const bool drifts =
      !solver.is_balanced(round.rates) &&
      round.width > most_widening * last.width &&
      std::abs(gain - last_gain) <= same_rate * std::abs(last_gain);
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
        " in L2.\nIt may be periodic in time, or a shock may keep moving. "
        "Give an end time.");

    if (n_idle_rounds < most_idle_rounds && !is_late)
      return;
    if (!solver.is_balanced(round.rates))
      throw ExcRunFailed(
        "There is no steady state: at t = ",
        now.time,
        " the mass still changes by ",
        gain,
        " in unit time, and no boundary or reaction makes up for that.",
        op[fastest].concern());
    throw not_reached(now.time, "the solution still changes.");
  }

  // The run is at rest if two rounds in a row have hardly moved it, the change
  // is not growing as that of a slow mode does, and the budget balances. A
  // system must also be stable there.
  bool
  SteadySearch::try_rest(const Round &round,
                         const Round &last,
                         const double noise)
  {
    // A system that starts at rest has not moved.
    const double enough =
      rest_share * round.moved + round.jitter + (op.size() > 1 ? noise : 0.);
    const bool awaits_root =
      has_root && (round.jitter == 0. || instability != 0.);
    if (awaits_root || std::max(round.change, last.change) > enough ||
        round.change > std::max(slow_growth * last.change, noise) ||
        !solver.is_balanced(round.rates))
      return false;
    if (op.size() > 1)
      {
        instability = solver.instability(now.time, run.solution);
        run.system().fit(now.time);
        run.system().tau = 0.;
        if (instability != 0.)
          return false;
      }
    publish(round.rates);
    return true;
  }

  std::vector<SteadyState>
  SteadySearch::find()
  {
    // Newton's result may lie so many rounds' changes away, as it does where
    // the solution approaches it like a power of the time.
    constexpr double radius_in_changes = 3.;

    // A root is found to about so many times round-off.
    constexpr double noise_of_root = 100.;

    if (op.character.is_steady)
      {
        op.residual(run.solution, now.time);
        publish(op.mass_rates());
        return result;
      }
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
        const double noise = noise_of_root * largest([&](const unsigned int c) {
                               return round_off(run.range[c]);
                             }) *
                             std::sqrt(op.graph().total_volume);
        if ((is_near || elapsed >= horizon_of_search * solver.unit_of_time()) &&
            try_newton(radius_in_changes * round->change +
                       rest_share * round->moved + noise))
          return result;

        if ((is_near || op.size() > 1) && try_rest(*round, last, noise))
          return result;
        check_hope(*round, last);
        last = *round;
      }
  }
} // namespace DDG::internal
