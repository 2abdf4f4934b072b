#include "steady_unknowns.h"

#include <ddg/time/newton.h>

#include "restore_bounds.h"

namespace DDG::internal
{
  /** L(z) = 0 for the members of one group. */
  class SteadyUnknowns::Equations : public NewtonProblem
  {
  public:
    Equations(Linearization &system, State &z, const double time)
      : system(system)
      , op(system.op)
      , z(z)
      , time(time)
      , tolerances(op.size(), 1.)
    {
      // These are shares of an unknown's variation. A flux is corrected for
      // what is left, so an unknown that is found in every stage needs fewer
      // digits than a fixed one. Round-off may leave at_worst.
      constexpr double of_fixed = 1e-11, of_others = 1e-8, at_worst = 1e-6;

      // The first guess may be far off, and there is no shorter step to fall
      // back on.
      constexpr unsigned int most_jacobians = 50;

      precision =
        op[system.members[0]].character.is_fixed ? of_fixed : of_others;
      noise               = at_worst / precision;
      most_linearizations = most_jacobians;
      has_jacobian        = system.tau > 0.;
      searches_line       = true;
      small_residual      = 0.;
      set_tolerances(z);
      of_residual = tolerances;
    }

    double
    find_residual() override
    {
      residual = system.evaluate(z, time);
      ++n_residuals;
      return measure(residual, of_residual);
    }

    bool
    linearize(unsigned int) override
    {
      return system.linearize(z, time, 1.);
    }

    double
    find_update() override
    {
      std::vector<double> allowed = tolerances;
      for (double &own : allowed)
        own *= Linearization::share_of_solver;
      update = residual;
      if (!system.solve(update, allowed))
        return NAN;

      // Where nothing sets an unknown's level, the next iterate gets the mean
      // zero.
      before     = z;
      State next = z;
      next.add(1., update);
      for (const unsigned int c : system.members)
        if (!system.free_means(next, c).empty())
          {
            system.remove_free_means(next, c);
            update.change_component(c, [&](State &own) {
              own = next.component(c);
              own.add(-1., z.component(c));
            });
          }

      set_tolerances(next);
      return measure(update, tolerances);
    }

    void
    move(const double share) override
    {
      z = before;
      z.add(share, update);
    }

    /** Implicit Euler steps that grow, as if the capacity were one. They find
     * the way from a guess that Newton's method cannot use. */
    void
    relax()
    {
      // The step starts at the time of the fastest process. It grows after each
      // update that leaves the residual below most_rise times what it was, and
      // any other update is undone. Beyond the longest, Newton's method takes
      // over.
      constexpr unsigned int most_steps = 200;
      constexpr double       growth = 4., shrinkage = 0.125, longest = 1e12,
                       most_rise = 2.;

      double size       = find_residual();
      system.steady_tau = 1.;
      for (unsigned int k = 0;
           k < most_steps && system.steady_tau < longest && std::isfinite(size);
           ++k)
        {
          const State last       = z;
          const bool  has_update = linearize(0) && std::isfinite(find_update());
          if (has_update)
            move(1.);
          const bool is_better =
            has_update && find_residual() <= most_rise * size;
          system.steady_tau *= is_better ? growth : shrinkage;
          if (!is_better)
            z = last;
          size = find_residual();
        }
      system.steady_tau = Linearization::endless_step;
      system.tau        = 0.;
      has_jacobian      = false;
    }

    State        residual;
    unsigned int n_residuals = 0;

  private:
    void
    set_tolerances(const State &values)
    {
      // Round-off leaves this share of the unknown itself.
      constexpr double rounding = 1e-13;

      for (const unsigned int c : system.members)
        {
          const Interval range = op.comm.hull(values.component(c).extent());
          tolerances[c] =
            std::sqrt(system.graph.total_volume) *
            std::max(precision * width(range) + rounding * magnitude(range),
                     std::sqrt(std::numeric_limits<double>::min()));
        }
    }

    double
    measure(const State &values, const std::vector<double> &units) const
    {
      double most = 0.;
      for (const unsigned int c : system.members)
        if (const double own =
              system.graph.norm(values.component(c)) / units[c];
            !(own <= most) && !std::isnan(most))
          most = own;
      return most;
    }

    Linearization      &system;
    Operator           &op;
    State              &z;
    const double        time;
    double              precision = 0.;
    std::vector<double> tolerances;

    /** Residuals are compared with the one before, so their units stay. */
    std::vector<double> of_residual;
    State               before, update;
  };

  SteadyUnknowns::SteadyUnknowns(Operator &op)
    : op(op)
  {
    Dependencies reads(op.size()), among_steady(op.size());
    for (const Operator::Link &link :
         op.steady.empty() ? std::vector<Operator::Link>() : op.links())
      {
        reads[link.row].push_back(link.column);
        if (op[link.row].character.is_steady &&
            op[link.column].character.is_steady)
          among_steady[link.row].push_back(link.column);
      }

    for (const Operator::Numbers &members : groups_of(among_steady))
      if (op[members[0]].character.is_steady)
        {
          Group            &group = groups.emplace_back(Group{members, {}});
          Operator::Numbers all;
          for (const unsigned int c : members)
            all = Coupling::united({all, reads[c]});
          for (const unsigned int c : all)
            group.follows_time |= op[c].character.depends_on_time;
          std::set_difference(all.begin(),
                              all.end(),
                              members.begin(),
                              members.end(),
                              std::back_inserter(group.inputs));
        }
    op.settle = [this](const State &state, const double time) {
      settle(state, time);
    };
  }

  // A group is solved again only if its inputs, the revisions of their
  // equations, or a time that matters to it have changed.
  void
  SteadyUnknowns::settle(const State &state, const double time)
  {
    for (Group &group : groups)
      {
        std::vector<State>  inputs;
        std::vector<double> key = {group.follows_time ? time : 0.};
        for (const unsigned int c : group.inputs)
          inputs.push_back(op[c].character.is_steady ? op[c].settled.solution :
                                                       state.component(c));
        for (const unsigned int c :
             Coupling::united({group.members, group.inputs}))
          key.push_back(double(op[c].space.revision()));
        group.watch.update(op.comm, std::move(inputs), std::move(key), [&]() {
          solve(group, state, time);
        });
      }
  }

  void
  SteadyUnknowns::start(Group &group, const State &z, const double time)
  {
    group.system = std::make_unique<Linearization>(op, group.members);

    // The limits read the derivatives and the velocities of this state.
    group.system->evaluate(z, time);
    for (const unsigned int c : group.members)
      {
        OperatorAnalysis &analysis = *op[c].analysis;
        analysis.forget();
        double rate = analysis.bound_rate(op[c].covered, time);
        if (!(rate > 0.))
          rate = analysis.reaction(op[c].covered, time, 0., false).slope;
        op[c].settled.rate     = std::isnormal(rate) ? rate : 1.;
        analysis.limiting_cell = no_place;
      }
  }

  bool
  SteadyUnknowns::iterate(Group &group, State &z, const double time)
  {
    // Factors that need more iterations are worth renewing.
    constexpr unsigned int most_residuals = 8;

    const State        guess = z;
    Equations          equations(*group.system, z, time);
    const NewtonResult first = solve_by_newton(equations);
    if (!first.has_converged)
      {
        z = guess;
        equations.relax();
        if (!solve_by_newton(equations).has_converged)
          return false;
      }

    if (first.n_linearizations == 0 && equations.n_residuals > most_residuals)
      group.system->tau = 0.;
    // What the solver has left is taken off the entries that depend on the
    // level.
    const Budgets losses = group.system->losses_in(1.);
    for (const unsigned int c : group.members)
      {
        MassRates &rates = op[c].settled.rates = op.mass_rates()[c];
        rates.add(quotient(-rates.total(), losses[c].total()), losses[c]);
      }
    for (const unsigned int c : group.members)
      check_balance(group, z, equations.residual, time, c);
    return true;
  }

  // On a part where nothing sets the level, there is a solution only if the
  // supplies add up to zero. The solves take the residual's mean off there, so
  // that mean is what is missing. It is compared with the sizes of the
  // supplies.
  void
  SteadyUnknowns::check_balance(Group             &group,
                                const State       &z,
                                const State       &residual,
                                const double       time,
                                const unsigned int c)
  {
    // Supplies balance if their sum is this share of their sizes. Those that
    // are meant to cancel are integrated at least as well.
    constexpr double balance = 1e-6;

    Linearization            &system = *group.system;
    const std::vector<double> net    = system.free_means(residual, c);
    const CellGraph          &graph  = op[c].graph();
    const std::vector<double> volumes =
      net.empty() ? net :
                    graph.integrals_by_part([](std::size_t) { return 1.; });
    const auto sizes_of = [&](const State &rates) {
      return graph.integrals_by_part([&](const std::size_t cell) {
        return magnitude(rates.on(cell, c).extent());
      });
    };

    // Sums of round-off need no closer look.
    if (const double least = std::numeric_limits<double>::min() +
                             std::numeric_limits<double>::epsilon() *
                               magnitude(op.comm.hull(z.component(c).extent()));
        std::all_of(net.begin(), net.end(), [&](const double own) {
          return std::abs(own) <= least;
        }))
      return;

    // Under a constant nothing diffuses, so the supplies stand out. Those that
    // cancel in each place, as charges do, show when one of them is changed.
    State level = z;
    level.put(c, z.component(c).zeros());
    const State         supplies        = system.evaluate(level, time, c);
    std::vector<double> gross           = sizes_of(supplies);
    const auto          find_unbalanced = [&]() {
      std::size_t part = 0;
      while (part < net.size() &&
             std::abs(net[part]) * volumes[part] <= balance * gross[part])
        ++part;
      return part;
    };
    for (auto other = group.inputs.begin();
         other != group.inputs.end() && find_unbalanced() < net.size();
         ++other)
      {
        // Scaling an input by this share shows how large its own supply is.
        constexpr double share = 1e-3;
        State            moved = level;
        moved.change_component(*other,
                               [](State &own) { own.scale(1. - share); });
        State change = system.evaluate(moved, time, c);
        change.change_component(
          c, [&](State &own) { own.add(-1., supplies.component(c)); });
        add_multiple(
          gross.size(), 1. / share, sizes_of(change).data(), gross.data());
      }

    if (const std::size_t part = find_unbalanced(); part < net.size())
      throw ExcInvalidInput(
        "At t = ",
        time,
        " the sources and boundary fluxes of ",
        op.companions->names[c],
        " do not balance: they add up to ",
        net[part] * volumes[part] * op[c].settled.rate,
        net.size() > 1 ? " in a part of the mesh" : "",
        ".\nIts capacity is zero, and no boundary lets that in or out. Make "
        "them cancel, or give it a Dirichlet or a Robin condition.");
  }

  void
  SteadyUnknowns::solve(Group &group, const State &state, const double time)
  {
    // Tables and wave speeds are widened to the solution at most so often, each
    // time with this share of its range to spare.
    constexpr unsigned int most_rounds = 8;
    constexpr double       margin      = 0.1;

    State               z = state;
    std::vector<double> revisions;
    for (const unsigned int c : op.steady)
      if (op[c].settled.solution)
        z.put(c, op[c].settled.solution);
    for (const unsigned int c : group.members)
      {
        revisions.push_back(double(op[c].space.revision()));
        op[c].covered = hull(hull(op[c].covered, op[c].settled.range),
                             op[c].analysis->boundary_values(time));
      }
    if (std::exchange(group.revisions, revisions) != revisions || !group.system)
      start(group, z, time);

    for (unsigned int round = 0, is_covered = 0; is_covered == 0; ++round)
      {
        AssertThrow(round < most_rounds && iterate(group, z, time),
                    ExcRunFailed("At t = ",
                                 time,
                                 " Newton's method finds no solution for ",
                                 op.companions->names[group.members[0]],
                                 ", whose capacity is zero.\nCheck that it has "
                                 "one, and that its diffusion does not vanish. "
                                 "Its initial value is the first guess."));
        is_covered = 1;
        for (const unsigned int c : group.members)
          {
            const Interval bounds = op[c].analysis->admissible(time),
                           values = op[c].settled.range = confine(
                             op.comm.hull(z.component(c).extent()), bounds);
            if (contains(op[c].covered, values))
              continue;
            op[c].covered =
              hull(op[c].covered,
                   confine({values.lower - margin * width(values),
                            values.upper + margin * width(values)},
                           bounds));
            is_covered &= op[c].analysis->follows_solution ? 0 : 1;
          }
      }

    for (const unsigned int c : group.members)
      {
        State &solution = op[c].settled.solution = z.component(c);
        solution.unshare();
        op[c].graph().update_ghosts(solution);
      }
    if (op[group.members[0]].character.is_fixed)
      group.system.reset();
  }

  // A steady unknown has no mass to keep, so a mean is simply moved onto the
  // bound.
  State
  SteadyUnknowns::within_bounds(const unsigned int c, const double time)
  {
    // A mean may stray by the error in space, for which the jumps stand, and by
    // this share of the values for the solver.
    constexpr double error_of_solver = 1e-6;

    Component        &own    = op[c];
    const CellGraph  &graph  = own.graph();
    const Enforcement bounds = own.bounds_at(time);
    State             u      = own.settled.solution;
    u.unshare();
    std::vector<double> shifts = graph.means(u);
    for (double &shift : shifts)
      shift =
        bounds.limit ? clamp(shift, bounds.lower, bounds.upper) - shift : 0.;
    if (const double stray = graph.norm(shifts); stray > 0.)
      {
        AssertThrow(stray <= graph.norm(own.jumps_of(u).by_cell) +
                               error_of_solver * std::sqrt(graph.total_volume) *
                                 magnitude(own.covered),
                    ExcRunFailed("At t = ",
                                 time,
                                 " the steady unknown ",
                                 op.companions->names[c],
                                 " lies outside its bounds: ",
                                 false_bounds_advice));
        graph.shift(u, [&](const std::size_t cell) { return shifts[cell]; });
      }
    own.settled.report = own.limit(u, bounds);
    return u;
  }

  void
  SteadyUnknowns::show(State &state, const double time, Reports &reports)
  {
    settle(state, time);
    for (const unsigned int c : op.steady)
      {
        const Enforcement bounds = op[c].bounds_at(time);
        shown_for[c].update(op.comm,
                            {op[c].settled.solution},
                            {bounds.lower, bounds.upper},
                            [&]() { shown[c] = within_bounds(c, time); });
        if (op.comm.any(!have_equal_numbers(state.component(c), shown[c])))
          state.put(c, shown[c]);
        reports[c] = op[c].settled.report;
      }
  }
} // namespace DDG::internal
