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
      {
        system->tau = 0.;
        first_time = last_time = NAN;
      }

    const CellGraph &graph   = system->graph;
    const Secants   &secants = variable.secants;
    const double     step    = request.end - request.begin;
    CellVector       start, z;
    space.read(request.slot, start);

    // The last z is the better guess, unless the limiters have done much since.
    if (request.begin != first_time || first_z.empty())
      first_z =
        request.begin == last_time ? last_z : variable.from_slot(request.slot);
    first_time = request.begin;
    z          = first_z;

    CellVector start_level = start;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      graph.shift(start_level, cell, -secants.at_start[cell]);
    for (std::size_t i = 0; i < system->size; ++i)
      start_level[i] /= secants.slopes[i / graph.n_unknowns];

    tau = gamma * step;
    // Before the solution has moved, the request has no tolerance.
    tolerance = std::max(
      0.05 * request.tolerance,
      std::sqrt(graph.total_volume) *
        ((request.tolerance > 1e-11 * magnitude(request.range) ? 1e-11 : 1e-7) *
           width(request.range) +
         1e-13 * magnitude(request.range)));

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
    last_z       = z;
    last_time    = request.end;
    CellVector e = start;
    for (std::size_t i = 0; i < system->size; ++i)
      e[i] += secants.slopes[i / graph.n_unknowns] *
              (system->level[i] - start_level[i]);
    close_budget(graph, start, system->losses_in(step), e, outcome.added);
    variable.confine_to_last(e);
    space.write(outcome.slot, e);
    return outcome;
  }

  double
  ContentStepper::damping_for(const CellVector &residual) const
  {
    double largest = 0.;
    for (std::size_t i = 0; i < system->size; ++i)
      largest = std::max(largest, std::abs(residual[i]));
    return system->graph.comm.max(largest) / width(system->variable->fitted);
  }

  bool
  ContentStepper::solve_stage(const double      share,
                              const CellVector &b,
                              CellVector       &z,
                              SolverWork       &work)
  {
    constexpr unsigned int most_iterations = 60, most_linearizations = 16;

    CellVector residual;
    const auto find_residual = [&](const CellVector &at) {
      system->evaluate(at, share, residual);
      for (std::size_t i = 0; i < system->size; ++i)
        residual[i] = (b[i] - system->level[i]) + tau * residual[i];
      return system->norm(residual);
    };

    const bool is_damped = std::exchange(system->damping, 0.) > 0.;
    bool       is_fresh  = system->tau == 0. ||
                    ((is_damped || std::abs(system->tau - tau) > 1e-6 * tau) &&
                     !system->factor(tau));
    double miss = find_residual(z), last_size = infinity;
    for (unsigned int iteration = 0, n_linearizations = 0;
         iteration < most_iterations && std::isfinite(miss);
         ++iteration)
      {
        CellVector update = residual, next = z;
        if (is_fresh)
          system->damping = n_linearizations == 0 ? 0. : damping_for(residual);
        if (is_fresh && (++n_linearizations > most_linearizations ||
                         !system->linearize(z, share, tau)))
          return false;
        if (!system->solve(update, 0.3 * tolerance))
          return false;
        ++work.essential_solves;

        // An old Jacobian's update is dropped if it has grown.
        const double size = system->norm(update), before = miss;
        if (!is_fresh && !(size < last_size))
          {
            is_fresh = true;
            continue;
          }

        // At a kink the full update may overshoot.
        system->variable->damp(update);
        for (double length = 1.;; length *= 0.25)
          {
            for (std::size_t i = 0; i < system->size; ++i)
              next[i] = z[i] + length * update[i];
            miss = find_residual(next);
            if (miss <= 2. * before || size <= tolerance || length < 0.1)
              break;
          }
        z = std::move(next);

        // Where the content is flat and the step short, z is hardly determined,
        // and hardly matters.
        if (size <= (is_fresh || iteration > 0 ? 1. : 1e-3) * tolerance ||
            (iteration >= 4 &&
             miss <= (n_linearizations > 1 ? 1. : 1e-3) * tolerance))
          return std::isfinite(miss);
        is_fresh  = !(size <= 0.5 * last_size) && !is_fresh;
        last_size = size;
      }
    return false;
  }
} // namespace DDG::internal
