#include "implicit_equation.h"

#include "base/array_operations.h"

namespace DDG::internal
{
  namespace
  {
    // Round-off in a value, after the sums of an evaluation and of a solve.
    constexpr double rounding_of_values = 1e-14;
  } // namespace

  ImplicitEquation::ImplicitEquation(Linearization     &system,
                                     const StepPlanner &planner,
                                     const double       time,
                                     const double       tau,
                                     State             &z)
    : system(system)
    , planner(planner)
    , plan(planner.plan())
    , time(time)
    , tau(tau)
    , z(z)
  {
    // Where a content is flat, a small residual hides a far larger error in z.
    constexpr double small_residual_of_content = 1e-3;

    if (system.op.character.has_content)
      small_residual = small_residual_of_content;

    // The residual of a steady unknown is far smaller than its error.
    if (!system.steady.empty())
      small_residual = 0.;

    // On a ramp, full updates approach the solution from one side, although the
    // residual may soar.
    searches_line = !system.op.has_ramp();

    // An old Jacobian serves on. It is factored again if tau has changed, or if
    // its factors include the damping of an earlier solve.
    const bool is_damped = std::exchange(system.damping, 0.) > 0.;
    has_jacobian =
      system.tau > 0. &&
      ((!is_damped && system.has_factors_for(tau)) || system.factor(tau));
  }

  // Under a stiff reaction the residual must be small too; see
  // is_residual_plausible(). The transport magnifies an error of the linear
  // solver by up to 1 + euler_stability tau rate in that residual, so the
  // solver's tolerance shrinks by as much.
  void
  ImplicitEquation::set_tolerance(const std::vector<double> &tolerance,
                                  const double               least_noise)
  {
    tolerance_in_l2 = tolerance;
    for (double &own : tolerance_in_l2)
      own /= is_stiff() ? 1. + euler_stability * tau * plan.rate : 1.;
    noise = std::max(least_noise, rounding_of_values * measure(z));
  }

  // Where a reaction's slope changes sharply, as at the end of a ramp, a
  // Jacobian may be far too stiff. Its updates are then small however wrong u
  // is, so the residual itself must be small, as far as round-off lets it.
  bool
  ImplicitEquation::is_residual_plausible()
  {
    if (!is_stiff())
      return true;

    // This bounds the norm of I - tau J, which magnifies the round-off of z.
    const double norm =
      1. + tau * (euler_stability * plan.rate +
                  std::max(plan.reaction.slope, plan.reaction.bound));

    State excess = residual;
    for (unsigned int c = 0; c < system.op.size(); ++c)
      {
        std::vector<double> sizes(system.graph.n_owned);
        for (std::size_t cell = 0; cell < sizes.size(); ++cell)
          sizes[cell] = magnitude(z.on(cell, c).extent());
        system.graph.update_ghosts(sizes);

        const double of_reactions = tau * planner.gross_reaction(c);
        excess.change_cells(
          [&](const std::size_t cell, const auto &own) {
            double size = sizes[cell];
            for (const unsigned int other : system.graph.neighbors(cell))
              size = std::max(size, sizes[other]);
            for (std::size_t i = 0; i < own.size; ++i)
              own[i] =
                std::max(std::abs(own[i]) - rounding_of_values * norm * size -
                           rounding_of_values * of_reactions,
                         0.);
          },
          c);
      }
    return measure(excess) <= 1.;
  }

  void
  ImplicitEquation::change_evolving(const std::function<void()> &change)
  {
    const State given = system.op.steady.empty() ? State() : residual;
    change();
    for (const unsigned int c : system.op.steady)
      residual.put(c, given.component(c));
  }

  double
  ImplicitEquation::find_residual()
  {
    residual = system.evaluate(z, time);
    rates    = system.op.mass_rates();
    change_evolving([&]() { complete_residual(); });
    return measure(residual);
  }

  // If one Jacobian has not been enough, a nonlinear content's slope is raised
  // by the residual's share of the range. As in Levenberg and Marquardt's
  // method, that damping vanishes with the residual.
  bool
  ImplicitEquation::linearize(const unsigned int n_earlier)
  {
    if (n_earlier > 0)
      {
        system.damping = 0.;
        system.for_each_variable(
          [&](const unsigned int c, const NewtonVariable &variable) {
            system.damping =
              std::max(system.damping,
                       system.graph.comm.max(
                         magnitude(hull(residual.component(c).extent(), 0.))) /
                         width(variable.fitted));
          });
      }
    return system.linearize(z, time, tau);
  }

  double
  ImplicitEquation::find_update()
  {
    update                         = residual;
    std::vector<double> tolerances = tolerance_in_l2;
    for (double &own : tolerances)
      own *= Linearization::share_of_solver;
    if (!system.solve(update, tolerances))
      return NAN;
    is_exact = system.is_exact();
    note_update();
    const double size = measure(update);
    system.for_each_variable(
      [&](const unsigned int c, const NewtonVariable &variable) {
        update.change_component(c, [&](State &own) { variable.damp(own); });
      });
    before = z;
    return size;
  }

  void
  ImplicitEquation::move(const double share)
  {
    z = before;
    z.combine([share](const double own,
                      const double change) { return own + share * change; },
              update);
  }
} // namespace DDG::internal
