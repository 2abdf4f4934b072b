#include "steady_solver.h"

#include "base/array_operations.h"
#include "implicit_equation.h"
#include "solvers/krylov_space.h"

namespace DDG::internal
{
  namespace
  {
    // Flows balance if their sum is this share of their sizes. Supplies that
    // are meant to cancel are integrated at least as well.
    constexpr double balance = 1e-6;

    // Newton's last update, as a share of the solution's variation. It is so
    // small that a slow mode shows. Round-off may leave the second.
    constexpr double last_update = 1e-11, noisy_update = 1e-6;

    // Of u itself.
    constexpr double steady_rounding = 1e-13;

    ExcRunFailed
    unchecked_supply(const char *place, const double rate)
    {
      return ExcRunFailed(
        "There is no steady state: the mass of ",
        place,
        " changes by ",
        rate,
        " in unit time, and no boundary or reaction makes up for that.");
    }
  } // namespace

  class SteadySolver::SteadyEquation : public ImplicitEquation
  {
  public:
    SteadyEquation(SteadySolver &solver, const double time)
      : ImplicitEquation(
          solver.run.system(),
          solver.run.planner.plan(),
          time,
          solver.unit_of_time() *
            (solver.has_closed_parts || !solver.op.character.is_linear ?
               first_step :
               open_step),
          solver.z)
      , solver(solver)
      , volumes(system.graph.integrals_by_part([](std::size_t) { return 1.; }))
      , longest(solver.unit_of_time() *
                (solver.has_closed_parts ? last_closed_step : open_step))
    {
      // It starts far from the solution, and has no shorter step to fall back
      // on.
      constexpr unsigned int of_nonlinear = 30, of_linear = 6;
      most_linearizations =
        system.op.character.is_linear ? of_linear : of_nonlinear;
      contracts_evenly = false;
      small_residual   = 0.;
      update           = z.zeros();
      note_update();
    }

    bool
    linearize(const unsigned int n_earlier) override
    {
      // A slow mode stalls the iteration as round-off does, but yields to a
      // longer step.
      constexpr double lengthening = 100.;
      if (n_earlier > 0)
        {
          if (!quiet && measure(update) <= noisy_update / last_update)
            quiet = z;
          const double factor = std::min(lengthening, longest / tau);
          tau *= factor;
          residual.scale(factor);
        }
      return system.linearize(z, time, tau);
    }

    /** The first iterate that has stalled with updates that may be round-off.
     */
    State quiet;

  private:
    // In units of the fastest process. A closed part or a shock that may stand
    // anywhere makes the Jacobian singular, so that round-off grows with the
    // step. Such problems start with a shorter one.
    static constexpr double open_step = 1e30, first_step = 1e9,
                            last_closed_step = 1e17;

    void
    complete_residual() override
    {
      remove_closed_masses(residual);
      residual.scale(tau);
    }

    void
    note_update() override
    {
      remove_closed_masses(update);
      Interval values = solver.data;
      for (std::size_t cell = 0; cell < system.graph.n_owned; ++cell)
        values = hull(
          values, system.graph.mean(z, cell) + system.graph.mean(update, cell));
      values    = system.graph.comm.hull(values);
      tolerance = std::sqrt(system.graph.total_volume) *
                  std::max(last_update * width(values) +
                             steady_rounding * magnitude(values),
                           std::numeric_limits<double>::min());
      set_tolerance(tolerance,
                    tau == longest ? noisy_update / last_update : 1.);
    }

    double
    measure(const State &values) const override
    {
      return std::min(system.norm(values) / tolerance,
                      std::numeric_limits<double>::max());
    }

    void
    remove_closed_masses(State &u) const
    {
      if (!solver.has_closed_parts)
        return;
      const CellGraph          &graph  = system.graph;
      const std::vector<double> masses = graph.integrals_by_part(
        [&](const std::size_t cell) { return graph.mean(u, cell); });
      graph.shift(u, [&](const std::size_t cell) {
        const unsigned int part = graph.parts[cell];
        return solver.is_open[part] ? 0. : -masses[part] / volumes[part];
      });
    }

    const SteadySolver       &solver;
    const std::vector<double> volumes;
    const double              longest;
    double                    tolerance = 0.;
  };

  SteadySolver::SteadySolver(Controller &run, const double time)
    : run(run)
    , op(run.op)
    , is_open(op.openings().parts)
    , data(op.covered)
  {
    // Under a constant nothing diffuses, so the supplies stand out. A closed
    // part has the same under any other state, which is all that a content
    // offers.
    const CellGraph &graph = op.graph();
    const State      rate  = op.residual(op.character.has_content ?
                                     run.solution :
                                     graph.constant(run.solution, data.lower),
                                   time);

    const std::vector<double> net = graph.integrals_by_part(
                                [&](const std::size_t cell) {
                                  return graph.mean(rate, cell);
                                }),
                              gross = graph.integrals_by_part(
                                [&](const std::size_t cell) {
                                  return magnitude(rate.on(cell).extent());
                                });
    for (std::size_t part = 0; part < net.size(); ++part)
      {
        gross_supply += gross[part];
        if (is_open[part] || op.mass_rates().gross() == 0.)
          continue;
        if (!(std::abs(net[part]) <= balance * gross[part]))
          throw unchecked_supply(
            net.size() > 1 ? "a part of the mesh" : "the domain", net[part]);
        net_supply += net[part];
      }
  }

  double
  SteadySolver::unit_of_time() const
  {
    const StepPlan &plan = run.planner.plan();
    const double    rate = plan.rate > 0. ? plan.rate : plan.reaction.slope;
    return rate > 0. ? 1. / rate : 1.;
  }

  bool
  SteadySolver::is_balanced(const MassRates &rates) const
  {
    // Flows that cancel within one entry leave round-off, and so does u.
    return std::abs(rates.total() - net_supply) <=
           balance * rates.gross() + steady_rounding * gross_supply +
             sensitivity * (last_update * width(data) +
                            steady_rounding * magnitude(op.covered));
  }

  // From a wide ramp to the true one. Each moves the edge of the region in
  // which u is at its bound by only a few rows of points.
  bool
  SteadySolver::iterate(const double time, MassRates &rates)
  {
    constexpr double widest_ramp = 0.1, narrowing = 8.;

    const double ramp          = op.ramp_width;
    bool         has_converged = true;
    for (double wider = ramp > 0. ? widest_ramp * width(op.covered) : 0.;
         has_converged;
         wider /= narrowing)
      {
        op.cover(op.covered, std::max(wider, ramp));
        run.system().tau = 0.;
        SteadyEquation equation(*this, time);
        has_converged = solve_by_newton(equation).has_converged;

        // If longer steps have found no slow mode, round-off was all that was
        // left.
        if (!has_converged && equation.quiet)
          {
            z             = equation.quiet;
            has_converged = std::isfinite(equation.find_residual());
          }
        rates = equation.rates;
        if (wider <= ramp)
          break;
      }
    op.cover(op.covered, ramp);
    return has_converged;
  }

  auto
  SteadySolver::solve(const double time) -> std::optional<Root>
  {
    // The plan is widened to the root's values at most so often.
    constexpr unsigned int most_plans = 8;

    if (op.character.has_content && has_closed_parts)
      return std::nullopt;

    Linearization &system = run.system();
    Root           root;
    State          state = run.solution;
    for (unsigned int n_plans = 0;; ++n_plans)
      {
        system.fit(time, true);
        z                        = system.unknown_of(state);
        const bool has_converged = iterate(time, root.rates);
        sensitivity              = system.sensitivity.gross();
        if (op.character.is_linear && system.tau > 0. &&
            !is_balanced(root.rates) &&
            sensitivity * magnitude(op.covered) <=
              steady_rounding * root.rates.gross())
          throw unchecked_supply("the domain", root.rates.total());
        if (!has_converged)
          return std::nullopt;

        root.state = system.variable ? system.variable->content_of_last() : z;
        if (system.variable)
          system.variable->confine_to_last(root.state);
        state  = root.state;
        root.u = op.u_of(state);

        const Interval values =
          confine(op.comm.hull(root.u.extent()), op.analysis->admissible(time));
        const bool is_covered = contains(op.covered, values);
        if (!is_covered)
          run.plan_for(hull(values, op.covered), time + unit_of_time());
        if (is_covered || op.character.is_linear)
          return is_balanced(root.rates) ? std::optional(root) : std::nullopt;
        if (n_plans == most_plans)
          return std::nullopt;
      }
  }

  double
  SteadySolver::instability(const double time)
  {
    // Of the fastest rate of growth. Anything slower cannot be told from a mode
    // that neither grows nor decays.
    constexpr double least_rate = 1e-6;

    // No eigenvalue lies beyond that rate, so twice it is a safe shift. Without
    // the content, rates are for a capacity of one.
    Linearization &system  = run.system();
    const Secants  secants = op.secants();
    const double   capacity =
      secants.slopes.empty() && !system.variable ?
          1. :
          op.comm.max(
          extent_of(secants.slopes.size(), secants.slopes.data()).upper);
    const double growth = run.planner.plan().reaction.growth * capacity;
    if (growth == 0.)
      return 0.;
    if (!system.linearize(z, time, 1. / (2. * growth)))
      return NAN;

    // The fastest mode of a scalar equation has one sign, so a constant has a
    // part in it.
    const double rate =
      KrylovSpace(system, system.graph.constant(z, growth)).rightmost_rate();
    return rate <= least_rate * growth ? 0. : rate / capacity;
  }
} // namespace DDG::internal
