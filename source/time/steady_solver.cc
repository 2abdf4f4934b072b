#include "steady_solver.h"

#include <ddg/exceptions.h>

namespace DDG::internal
{
  SteadySolver::SteadySolver(Discretization &space)
    : space(space)
    , system(space)
    , is_open(space.openings().parts)
    , volumes(space.graph().integrals_by_part([](std::size_t) { return 1.; }))
  {
  }

  void
  SteadySolver::check_supplies(const StepRequest &request, StepOutcome &outcome)
  {
    // Under a constant nothing diffuses, so the supplies stand out.
    const CellGraph &graph = system.graph;
    CellVector       u(graph.size() * graph.n_unknowns, 0.), rate;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      graph.shift(u, cell, request.range.lower);
    system.serve(request, outcome);
    system.evaluate(u, 0., rate);

    const std::vector<double>
      net = graph.integrals_by_part(
        [&](const std::size_t cell) { return graph.mean(rate, cell); }),
      gross = graph.integrals_by_part([&](const std::size_t cell) {
        const double *own = &rate[cell * graph.n_unknowns];
        return std::sqrt(
          std::inner_product(own, own + graph.n_unknowns, own, 0.) /
          graph.n_unknowns);
      });

    // Supplies that are meant to cancel do so only as well as they are
    // integrated.
    const MassRates &rates = space.mass_rates();
    const bool       is_supplied =
      rates.source != 0. ||
      std::any_of(rates.inflow.begin(),
                  rates.inflow.end(),
                  [](const double inflow) { return inflow != 0.; });
    for (std::size_t part = 0; part < net.size(); ++part)
      AssertThrow(
        is_open[part] || !is_supplied ||
          std::abs(net[part]) <= 1e-6 * gross[part],
        ExcRunFailed(
          "There is no steady state: the mass of ",
          net.size() > 1 ? "a part of the mesh" : "the domain",
          " changes by ",
          net[part],
          " in unit time, and no boundary or reaction makes up for that."));
  }

  void
  SteadySolver::remove_closed_masses(CellVector &u) const
  {
    const CellGraph          &graph  = system.graph;
    const std::vector<double> masses = graph.integrals_by_part(
      [&](const std::size_t cell) { return graph.mean(u, cell); });
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      if (const unsigned int part = graph.parts[cell]; !is_open[part])
        graph.shift(u, cell, -masses[part] / volumes[part]);
  }

  StepOutcome
  SteadySolver::solve(const StepRequest &request, const double explicit_step)
  {
    constexpr unsigned int most_iterations = 60, most_setbacks = 4;

    StepOutcome outcome{{}, 0, request.spare_slot(0)};
    system.serve(request, outcome);
    CellVector u, update;
    space.read(request.slot, u);

    const double longest = 1e17 * explicit_step;
    double       tau = 1e9 * explicit_step, last_size = infinity;
    unsigned int n_quiet_stalls = 0;
    bool         is_stale       = true;
    for (unsigned int iteration = 0, n_setbacks = 0;
         iteration < most_iterations && n_setbacks < most_setbacks;
         ++iteration)
      {
        if (is_stale && !system.linearize(u, 0., tau))
          break;
        system.evaluate(u, 0., update);
        remove_closed_masses(update);
        const double scale = system.norm(u),
                     drift = explicit_step * system.norm(update);
        for (double &value : update)
          value *= tau;
        if (!system.solve(update, 1e-14 * scale))
          break;
        remove_closed_masses(update);
        const double size = system.norm(update);
        if (!std::isfinite(size))
          break;

        // A slow mode stalls the iteration as round-off does, but yields to a
        // longer step.
        const bool has_stalled = size > 0.2 * last_size;
        n_quiet_stalls += has_stalled && drift <= 1e-14 * scale ? 1 : 0;
        for (std::size_t i = 0; i < system.size; ++i)
          u[i] += update[i];
        if (size <= (has_stalled ? 1e-10 : 1e-13) * scale ||
            n_quiet_stalls == 3)
          {
            outcome.added = system.evaluate(u, 0., update);
            space.write(outcome.slot, u);
            return outcome;
          }

        n_setbacks += size > 1.05 * last_size ? 1 : 0;
        is_stale = has_stalled;
        if (has_stalled && size <= 1.05 * last_size)
          tau = std::min(100. * tau, longest);
        last_size = has_stalled ? infinity : size;
      }
    outcome.failure = "Newton's method does not converge";
    return outcome;
  }
} // namespace DDG::internal
