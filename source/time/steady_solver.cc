#include "steady_solver.h"

#include "base/array_operations.h"
#include "base/scramble.h"
#include "implicit_equation.h"
#include "solvers/krylov_space.h"

namespace DDG::internal
{
  namespace
  {
    // Flows balance if their sum is this share of their sizes. Supplies that
    // are meant to cancel are integrated at least as well.
    constexpr double balance = 1e-6;

    // Newton's last update may be this share of the solution's variation, which
    // is so small that a slow mode shows. Where round-off stalls the iteration,
    // noisy_update must do.
    constexpr double last_update = 1e-11, noisy_update = 1e-6;

    // A linear problem whose first step is endless hides no slow mode, so it
    // needs only to be far better than its mesh can be.
    double
    last_linear_update(Operator &op)
    {
      constexpr double most = 1e-9, share_of_mesh = 1e-2;
      return std::clamp(share_of_mesh * std::pow(op[0].analysis->cells_across(),
                                                 -1. - op.graph().degree),
                        last_update,
                        most);
    }

    // Round-off leaves this share of u itself in a root.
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

    // For each connected part: whether all unknowns can leave it. Two unknowns
    // that do not move and react with each other, as free and taken sites do,
    // keep a sum in each place, and so close every part.
    std::vector<bool>
    open_parts(Operator &op)
    {
      if (op.size() == 1 && op.steady.empty())
        return op[0].space.openings().parts;

      std::vector<bool> is_open(op.graph().n_parts, true);
      for (const std::vector<unsigned int> &group : groups_of(op.dependencies))
        {
          unsigned int n_still = 0;
          for (const unsigned int c : group)
            {
              if (op[c].character.is_steady)
                continue;

              const bool              moves = op[c].character.has_transport;
              const std::vector<bool> own   = op[c].space.openings(false).parts;
              n_still += moves ? 0 : 1;
              for (std::size_t part = 0; part < own.size(); ++part)
                is_open[part] =
                  is_open[part] &&
                  (moves ? own[part] : group.size() > 1 && n_still == 1);
            }
        }
      return is_open;
    }
  } // namespace

  /** An implicit Euler step from each iterate, whose residual is tau L(z). Each
   * new Jacobian lengthens the step, up to the `longest`. */
  class SteadySolver::SteadyEquation : public ImplicitEquation
  {
  public:
    SteadyEquation(SteadySolver &solver, const double time)
      : ImplicitEquation(
          solver.run.system(),
          solver.run.planner,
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
          if (!quiet && measure(update) <= noisy_update / precision)
            quiet = z;
          const double factor = std::min(lengthening, longest / tau);
          tau *= factor;
          change_evolving([&]() { residual.scale(factor); });
        }
      return system.linearize(z, time, tau);
    }

    /** The first iterate that has stalled with updates that may be round-off.
     */
    State quiet;

  private:
    // These steps are in units of the fastest process. A closed part or a shock
    // that may stand anywhere makes the Jacobian singular, so that round-off
    // grows with the step. Such problems start with first_step, and only open
    // ones go on to open_step.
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
      tolerance.clear();
      for (unsigned int c = 0; c < system.op.size(); ++c)
        {
          const CellGraph &graph = system.op[c].graph();
          const State      own = z.component(c), change = update.component(c);
          Interval         values = solver.data[c];
          for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
            values =
              hull(values, graph.mean(own, cell) + graph.mean(change, cell));
          values = graph.comm.hull(values);
          tolerance.push_back(std::sqrt(graph.total_volume) *
                              std::max(precision * width(values) +
                                         steady_rounding * magnitude(values),
                                       std::numeric_limits<double>::min()));
        }
      set_tolerance(tolerance, tau == longest ? noisy_update / precision : 1.);
    }

    double
    measure(const State &values) const override
    {
      double most = 0.;
      for (unsigned int c = 0; c < system.op.size() && !std::isnan(most); ++c)
        most = std::max(
          std::min(system.graph.norm(values.component(c)) / tolerance[c],
                   std::numeric_limits<double>::max()),
          most);
      return most;
    }

    /** Take the mean of @p u off each closed part, whose mass must not
     * change. */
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
    const double              precision =
      solver.has_closed_parts || !solver.op.character.is_linear ?
                     last_update :
                     last_linear_update(solver.op);
    std::vector<double> tolerance;
  };

  SteadySolver::SteadySolver(Controller &run, const double time)
    : run(run)
    , op(run.op)
    , is_open(open_parts(op))
    , data(op.covered())
  {
    // Under a constant nothing diffuses, so the supplies stand out. A closed
    // part has the same under any other state, which is all that a content
    // offers.
    State level = run.solution;
    for (unsigned int c = 0; c < op.size(); ++c)
      if (!op[c].character.has_content)
        level.put(c, op.graph().constant(level.component(c), data[c].lower));
    const State rates = op.residual(level, time);

    for (unsigned int c = 0; c < op.size(); ++c)
      {
        const CellGraph          &graph = op[c].graph();
        const State               rate  = rates.component(c);
        const std::vector<double> net   = graph.integrals_by_part(
                                    [&](const std::size_t cell) {
                                      return graph.mean(rate, cell);
                                    }),
                                  gross = graph.integrals_by_part(
                                    [&](const std::size_t cell) {
                                      return magnitude(rate.on(cell).extent());
                                    });
        const std::vector<bool> has_openings =
          op.size() == 1 ? is_open : op[c].space.openings().parts;
        for (std::size_t part = 0; part < net.size(); ++part)
          {
            gross_supply[c] += gross[part];
            if (has_openings[part] || op.mass_rates()[c].gross() == 0.)
              continue;
            if (!(std::abs(net[part]) <= balance * gross[part]))
              throw ExcRunFailed("",
                                 unchecked_supply(net.size() > 1 ?
                                                    "a part of the mesh" :
                                                    "the domain",
                                                  net[part])
                                   .message(),
                                 op[c].concern());
            net_supply += op.size() == 1 ? net[part] : 0.;
          }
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
  SteadySolver::is_balanced(const Budgets &rates) const
  {
    // Flows that cancel within one entry leave round-off, and so does u.
    // Reactions that are in balance leave what the unknowns' errors give.
    for (unsigned int c = 0; c < op.size(); ++c)
      if (!op[c].character.is_steady &&
          !(std::abs(rates[c].total() - net_supply) <=
            balance * rates[c].gross() + steady_rounding * gross_supply[c] +
              sensitivity[c] * (last_update * width(data[c]) +
                                steady_rounding * magnitude(op[c].covered)) +
              noisy_update * run.planner.gross_reaction(c) *
                op[c].graph().total_weight))
        return false;
    return true;
  }

  // This is a continuation in the width of the ramps, from a wide one to the
  // true one. Each narrowing moves the edge of the region in which u is at its
  // bound by only a few rows of points, which Newton's method can follow.
  bool
  SteadySolver::iterate(const double time, Budgets &rates)
  {
    // The first ramp is this share of the range of u.
    constexpr double widest_ramp = 0.1, narrowing = 8.;

    // Returns whether any is wider than its own.
    const auto set_ramps = [&](const double share) {
      bool is_wider = false;
      for (unsigned int c = 0; c < op.size(); ++c)
        if (const double ramp = run.planner.plan(c).reaction.ramp; ramp > 0.)
          is_wider |= (op[c].ramp_width =
                         std::max(share * width(op[c].covered), ramp)) > ramp;
      return is_wider;
    };

    bool has_converged          = true;
    run.system().longest_change = unit_of_time();
    for (double share = widest_ramp; has_converged; share /= narrowing)
      {
        const bool is_wider = set_ramps(share);
        run.system().tau    = 0.;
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
        if (!is_wider)
          break;
      }
    set_ramps(0.);
    run.system().longest_change = infinity;
    return has_converged;
  }

  // The wave speeds and tables of a nonlinear problem hold only for the planned
  // values. So if the root lies beyond those, the plan is widened and the root
  // is found again.
  auto
  SteadySolver::solve(const double time) -> std::optional<Root>
  {
    // The plan is widened to the root's values at most so often.
    constexpr unsigned int most_plans = 8;

    if (!can_solve())
      return std::nullopt;

    Linearization &system = run.system();
    Root           root;
    State          state = run.solution;
    for (unsigned int n_plans = 0;; ++n_plans)
      {
        system.fit(time, true);
        z                        = system.unknown_of(state, time);
        const bool has_converged = iterate(time, root.rates);
        for (unsigned int c = 0; c < op.size(); ++c)
          sensitivity[c] = system.sensitivity[c].gross();
        if (op.size() == 1 && op.character.is_linear && system.tau > 0. &&
            !is_balanced(root.rates) &&
            sensitivity[0] * magnitude(op[0].covered) <=
              steady_rounding * root.rates[0].gross())
          throw unchecked_supply("the domain", root.rates[0].total());
        if (!has_converged)
          return std::nullopt;

        root.state = z;
        system.for_each_variable(
          [&](const unsigned int c, NewtonVariable &variable) {
            State content = variable.content_of_last();
            variable.confine_to_last(content);
            root.state.put(c, content);
          });
        state  = root.state;
        root.u = op.u_of(state, time);

        Ranges values;
        bool   is_covered = true;
        for (unsigned int c = 0; c < op.size(); ++c)
          is_covered &= contains(op[c].covered,
                                 values.emplace_back(confine(
                                   op.comm.hull(root.u.component(c).extent()),
                                   op[c].analysis->admissible(time))));
        if (!is_covered)
          run.plan_for(hull(values, op.covered()), time + unit_of_time());
        if (is_covered || op.character.is_linear)
          return is_balanced(root.rates) ? std::optional(root) : std::nullopt;
        if (n_plans == most_plans)
          return std::nullopt;
      }
  }

  // Nothing bounds the rate at which a feedback grows, as buoyancy does in a
  // layer that is heated from below. A shift shows the rates somewhat below it,
  // so the shifts go down from that of the fastest process to the slowest.
  double
  SteadySolver::feedback_instability(const State &start, const double fastest)
  {
    // Each shift is so many times below the last, and a rate counts if it
    // exceeds this share of the shift.
    constexpr double fall = 10., least_rate = 1e-2;

    // Below this share, the round-off of the Jacobian would pass for growth.
    constexpr double least_share = 1e-7;

    // The slowest mode of diffusion is about so much slower than a cell's
    // fastest.
    constexpr double spread_of_cell = 100.;

    Linearization &system = run.system();
    const double   slowest =
      fastest * std::max(least_share,
                         1. / (spread_of_cell *
                               std::pow(op[0].analysis->cells_across(), 2)));
    for (double shift = fastest; shift >= slowest; shift /= fall)
      {
        if (shift < fastest && !system.factor(1. / (2. * shift)))
          return NAN;
        if (const double rate = KrylovSpace(system, start).rightmost_rate(true);
            !(rate <= least_rate * shift))
          return rate;
      }
    return 0.;
  }

  // A state is unstable if the Jacobian has an eigenvalue with a positive real
  // part. A KrylovSpace finds the rightmost one, by solves with a shift that
  // lies beyond it.
  double
  SteadySolver::instability(const double time, const State &state)
  {
    // A mode that grows by less than this share of the fastest rate of growth
    // cannot be told from one that neither grows nor decays.
    constexpr double least_rate = 1e-6;

    // No eigenvalue lies beyond the fastest rate of growth, so twice that rate
    // is a safe shift. Diffusion can unsettle unknowns that react with each
    // other, at up to the full rate of their reactions. The Jacobian leaves the
    // content out, so its rates are for a capacity of one.
    const ReactionRates &reaction = run.planner.plan().reaction;
    double               capacity = 0.;
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        const Secants secants = op[c].space.secants();
        capacity              = std::max(
          capacity,
          op[c].character.has_content ?
                         op.comm.max(
              extent_of(secants.slopes.size(), secants.slopes.data()).upper) :
                         1.);
      }
    const double growth =
      (run.planner.has_groups() ? reaction.slope : reaction.growth) * capacity;
    if (growth == 0. && !op.character.has_feedback)
      return 0.;

    Linearization &system = run.system();
    if (state)
      {
        system.fit(time, true);
        z = system.unknown_of(state, time);
      }
    const double fastest = std::max(
      growth, op.character.has_feedback ? capacity / unit_of_time() : 0.);
    if (!system.linearize(z, time, 1. / (2. * fastest)))
      return NAN;

    // The fastest mode of a scalar equation has one sign, so a constant has a
    // part in it. That of a system may be any pattern, so each cell adds a
    // random number between 0 and 4, made of 53 bits that do not depend on the
    // partition.
    State start = system.graph.constant(z, fastest);
    for (unsigned int c = 0; c < op.size() && op.size() > 1; ++c)
      start.change_component(c, [&](State &own) {
        system.graph.shift(own, [&](const std::size_t cell) {
          return fastest *
                 std::ldexp(
                   double(scramble(system.graph.numbers[cell] + scramble(c)) >>
                          11U),
                   -51);
        });
      });
    if (op.character.has_feedback)
      return feedback_instability(start, fastest) / capacity;

    const double rate = KrylovSpace(system, start).rightmost_rate();
    return rate <= least_rate * growth ? 0. : rate / capacity;
  }
} // namespace DDG::internal
