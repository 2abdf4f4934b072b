#include "steady_search.h"

#include "bounds_check.h"
#include "long_stepper.h"
#include "time_ledger.h"

namespace DDG::internal
{
  template <int dim>
  StepRequest
  SteadySearch<dim>::request_now() const
  {
    return {
      run.slot, control.plan().range, run.statistics.time, run.statistics.time};
  }

  template <int dim>
  double
  SteadySearch<dim>::distance(const unsigned int slot, CellVector from)
  {
    CellVector u;
    parts.read_u(slot, u);
    for (std::size_t i = 0; i < u.size(); ++i)
      from[i] -= u[i];
    return parts.graph().norm(from, parts.graph().n_unknowns);
  }

  template <int dim>
  std::optional<StepOutcome>
  SteadySearch<dim>::try_newton(const double explicit_step,
                                const double reach,
                                SteadyState &result)
  {
    StepRequest request = request_now();
    StepOutcome outcome = solver.solve(request, explicit_step);
    run.count(outcome);
    if (!outcome.failure.empty())
      return std::nullopt;

    CellVector exact;
    parts.read(outcome.slot, exact);
    if (distance(run.slot, exact) >
        reach + parts.jump_meter().measure(exact).norm)
      return std::nullopt;

    result.source =
      outcome.added.source +
      BudgetNames(parts.problem, *parts.table)
        .publish(outcome.added.inflow, outcome.added.transfers, result);
    restore_bounds(parts, request, outcome);
    if (!outcome.failure.empty())
      return std::nullopt;
    if (outcome.repair.norm > 0.)
      {
        request.slot  = outcome.slot;
        request.range = hull(request.range, outcome.report.range);
        check_bounds_hold(parts, request, 0.25 * explicit_step);
      }
    result.limiter_change = distance(outcome.slot, exact);
    return outcome.report.succeeded() ? std::optional(outcome) : std::nullopt;
  }

  template <int dim>
  std::optional<StepOutcome>
  SteadySearch<dim>::find(SteadyState &result)
  {
    constexpr unsigned int most_rounds = 40, most_steps = 200000;

    const TimeStatistics &now           = run.statistics;
    const double          start         = now.time;
    const std::uint64_t   first_step    = now.steps;
    const auto            explicit_step = [&]() {
      const double step = control.plan().automatic_step();
      return std::isfinite(step) ? step : std::max(now.time - start, 1.);
    };

    StepOutcome check{{}, 0, run.slot};
    if (!parts.content)
      solver.check_supplies(request_now(), check);
    run.count(check);

    CellVector initial, before;
    parts.read_u(run.slot, initial);
    double        moved      = 0.;
    const Secants secants    = parts.secants();
    const auto    levels_now = [&]() {
      CellVector state;
      parts.read(run.slot, state);
      return secants.levels(parts.graph().means(state));
    };
    for (unsigned int round = 0;
         round < most_rounds && now.steps - first_step < most_steps;
         ++round)
      {
        parts.read_u(run.slot, before);
        const std::vector<double> levels  = levels_now();
        const TimeStatistics      earlier = now;
        try
          {
            if (!run.step_until(
                  now.time + 3. * std::max(now.time - start, explicit_step())))
              return std::nullopt;
          }
        catch (const ExcRunFailed &error)
          {
            throw ExcRunFailed("No steady state was reached. ",
                               error.message());
          }

        // Latent heat changes while u does not.
        std::vector<double> shifts = levels_now();
        std::transform(shifts.begin(),
                       shifts.end(),
                       levels.begin(),
                       shifts.begin(),
                       std::minus<>());
        const double change = std::max(
                       distance(run.slot, before),
                       parts.content ? parts.graph().norm(shifts) : 0.),
                     growth  = control.plan().reaction.growth;
        moved                = std::max(moved, distance(run.slot, initial));
        const bool is_unique = !control.depends_on_solution() && growth == 0.;
        if (is_unique || (!parts.content && change <= 0.1 * moved &&
                          (growth == 0. || growth * (now.time - start) >= 1.)))
          if (auto outcome = try_newton(
                explicit_step(), is_unique ? infinity : 3. * change, result))
            return outcome;

        // At a shock, only the limited scheme may have a steady state. The last
        // round's budget then has its rates.
        if (round > 2 && change <= 1e-9 * moved)
          {
            const auto rates_of =
              [&](const auto &totals, const auto &earlier_totals, auto &rates) {
                for (const auto &[key, total] : totals)
                  rates[key] = (total - earlier_totals.at(key)) /
                               (now.time - earlier.time);
              };
            rates_of(now.inflow, earlier.inflow, result.inflow);
            rates_of(
              now.point_sources, earlier.point_sources, result.point_sources);
            rates_of(now.contacts, earlier.contacts, result.contacts);
            result.source = (now.source_mass - earlier.source_mass) /
                            (now.time - earlier.time);
            result.limiter_change = 0.;
            return StepOutcome{{}, 0, run.slot};
          }
      }
    throw ExcRunFailed("No steady state was reached: at t = ",
                       now.time,
                       ", after ",
                       now.steps - first_step,
                       " steps, the solution still changes.");
  }

  template class SteadySearch<2>;
  template class SteadySearch<3>;
} // namespace DDG::internal
