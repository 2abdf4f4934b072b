#include "content_stepper.h"

namespace DDG::internal
{
  StepOutcome
  ContentStepper::take_free_step(Discretization    &space,
                                 const StepRequest &request)
  {
    constexpr double gamma = 1. - M_SQRT1_2;

    StepOutcome outcome{{}, 0, request.spare_slot(0)};
    if (!system)
      system.emplace(space);
    system->serve(request, outcome);
    NewtonVariable &variable = *system->variable;
    if (variable.fit(request.range, request.time_at(1.)))
      system->tau = 0.;

    const CellGraph &graph   = system->graph;
    const Secants   &secants = variable.secants;
    const double     step    = request.end - request.begin;
    CellVector       start, z = variable.from_slot(request.slot);
    space.read(request.slot, start);
    CellVector start_level = start;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      graph.shift(start_level, cell, -secants.at_start[cell]);
    for (std::size_t i = 0; i < system->size; ++i)
      start_level[i] /= secants.slopes[i / graph.n_unknowns];

    tau       = gamma * step;
    tolerance = std::max(
      0.05 * request.tolerance,
      1e-13 * std::max(width(request.range), magnitude(request.range)) *
        std::sqrt(graph.total_volume));

    CellVector known     = start_level;
    bool       is_solved = solve_stage(gamma, known, z, outcome.work);
    if (is_solved)
      {
        outcome.added.add(step - tau, space.mass_rates());
        for (std::size_t i = 0; i < system->size; ++i)
          known[i] +=
            (1. - gamma) / gamma * (system->level[i] - start_level[i]);
        is_solved = solve_stage(1., known, z, outcome.work);
      }
    if (!is_solved)
      {
        outcome.failure = "Newton's method does not converge";
        system->tau     = 0.;
        return outcome;
      }

    outcome.added.add(tau, space.mass_rates());
    CellVector e = start;
    for (std::size_t i = 0; i < system->size; ++i)
      e[i] += secants.slopes[i / graph.n_unknowns] *
              (system->level[i] - start_level[i]);
    close_budget(graph, start, system->losses_in(step), e, outcome.added);
    space.write(outcome.slot, e);
    return outcome;
  }

  bool
  ContentStepper::solve_stage(const double      share,
                              const CellVector &b,
                              CellVector       &z,
                              SolverWork       &work)
  {
    constexpr unsigned int most_iterations = 40, most_linearizations = 10;

    CellVector update;
    const auto find_residual = [&]() {
      system->evaluate(z, share, update);
      for (std::size_t i = 0; i < system->size; ++i)
        update[i] = (b[i] - system->level[i]) + tau * update[i];
      return std::isfinite(system->norm(update));
    };

    bool is_stale =
      system->tau == 0. ||
      (std::abs(system->tau - tau) > 1e-6 * tau && !system->factor(tau));
    double last_size = infinity;
    for (unsigned int iteration = 0, n_linearizations = 0;
         iteration < most_iterations;
         ++iteration)
      {
        if (is_stale && (++n_linearizations > most_linearizations ||
                         !system->linearize(z, share, tau)))
          return false;
        if (!find_residual() || !system->solve(update, 0.3 * tolerance))
          return false;
        ++work.essential_solves;

        // An old Jacobian's update is dropped if it has grown.
        const double size = system->norm(update);
        if (is_stale || size < last_size)
          {
            system->variable->damp(update);
            for (std::size_t i = 0; i < system->size; ++i)
              z[i] += update[i];
            if (size <= tolerance && (is_stale || iteration > 0))
              return find_residual();
          }
        is_stale  = !is_stale && !(size <= 0.5 * last_size);
        last_size = size;
        if (size <= 1e-3 * tolerance)
          return find_residual();
      }
    return false;
  }
} // namespace DDG::internal
