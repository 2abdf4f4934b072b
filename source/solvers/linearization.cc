#include "linearization.h"

#include "base/array_operations.h"
#include "base/memory.h"

namespace DDG::internal
{
  namespace
  {
    double
    memory_for(const CellGraph &graph)
    {
      return memory_with_solver(
        graph.dimension, graph.n_global_cells, graph.comm.size);
    }

    /** The factors of so many cells take a few gigabytes. */
    double
    most_cells_to_rescue(const unsigned int dimension)
    {
      return dimension < 3 ? 2e5 : 1e4;
    }

    const CellGraph &
    if_it_fits(const CellGraph &graph)
    {
      AssertThrow(
        Linearization::fits_in_memory(graph),
        ExcRunFailed("This problem needs linear solves, and they need about ",
                     1e-9 * memory_for(graph),
                     " GB, which is more memory than the run has. Use "
                     "a coarser mesh."));
      return graph;
    }
  } // namespace

  bool
  Linearization::fits_in_memory(const CellGraph &graph)
  {
    return memory_for(graph) <= available_memory(graph.comm);
  }

  Linearization::Linearization(Operator &op)
    : op(op)
    , graph(if_it_fits(op.graph()))

    , variable(op.space.newton_variable())
    , jacobian(graph, op.n_components())
    , is_direct(op.n_components() > 1 || SolverCosts(graph).is_direct)
  {
    // The coarse space of multigrid is for one unknown.
    solver = is_direct ? make_direct_solver(graph, op.n_components()) :
                         make_multigrid_solver(graph, op.space.linear_space());
  }

  bool
  Linearization::fit(const double time, const bool ignores_content)
  {
    if (!variable || !variable->fit(op.covered, time, ignores_content))
      return false;
    tau = 0.;
    return true;
  }

  State
  Linearization::unknown_of(const State &state)
  {
    return variable ? variable->from_state(state) : state;
  }

  State
  Linearization::level_of(State values) const
  {
    if (variable)
      {
        graph.shift(values, [&](const std::size_t cell) {
          return -variable->secants.at_start[cell];
        });
        variable->secants.divide(values);
      }
    return values;
  }

  void
  Linearization::move_level(const State &to,
                            const State &from,
                            State       &values) const
  {
    State change = to;
    if (variable)
      {
        change.add(-1., from);
        variable->secants.multiply(change);
        values.add(1., change);
      }
    else
      values = to;
  }

  double
  Linearization::mass_of(const State &change) const
  {
    return mass_of_means(graph.means(change));
  }

  double
  Linearization::mass_of_means(std::vector<double> means) const
  {
    for (std::size_t cell = 0; cell < means.size() && variable; ++cell)
      means[cell] *= variable->secants.slopes[cell];
    return graph.integral(means);
  }

  State
  Linearization::evaluate(const State &z, const double time)
  {
    ++op.work.for_newton;
    if (!variable)
      return op.residual(z, time);

    // The values at the points stand for the state.
    State rate = op.residual(z, time, {}, variable->solve(z, time, last_level));
    variable->secants.divide(rate);
    return rate;
  }

  double
  Linearization::usual_increment(const State &z,
                                 const State &rate,
                                 const double new_tau) const
  {
    // A power of two rounds least. A millionth of the values keeps both the
    // curvature and round-off out of a difference, and a linear L has only
    // round-off.
    constexpr int of_nonlinear = -20, of_linear = 40;

    // A solution that is zero has only its rate for a scale.
    const double root_volume = std::sqrt(graph.total_volume);
    double       scale       = std::max({width(op.covered),
                                         1e-3 * magnitude(op.covered),
                                         1e-3 * norm(z) / root_volume});
    if (!(scale > 1e-250))
      scale = std::max(new_tau * norm(rate) / root_volume, 1e-100);
    return std::isfinite(scale) ?
             std::ldexp(1.,
                        std::ilogb(scale) +
                          (op.character.is_linear ? of_linear : of_nonlinear)) :
             NAN;
  }

  // A difference must not straddle the end of a ramp, so it is shorter in the
  // cells that come near one.
  std::vector<double>
  Linearization::increments(const State &z,
                            const double time,
                            const double usual) const
  {
    constexpr int       of_gap = -7;
    std::vector<double> deltas(graph.size(), usual);
    if (op.ramp_width == 0.)
      return deltas;

    const Interval bounds = op.analysis->admissible(time);
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      {
        const Interval own = z.on(cell).extent();
        const double   gap = variable ? 0. :
                                        std::min(own.lower - bounds.lower,
                                               bounds.upper - own.upper) -
                                        width(own);
        if (gap < infinity)
          deltas[cell] = std::min(
            usual,
            std::ldexp(1., std::ilogb(std::max(gap, op.ramp_width)) + of_gap));
      }
    graph.update_ghosts(deltas);
    return deltas;
  }

  bool
  Linearization::linearize(const State &z,
                           const double time,
                           const double new_tau)
  {
    const std::size_t n         = graph.n_unknowns;
    const State       rate      = evaluate(z, time);
    const MassRates   rates     = op.mass_rates();
    const State       own_level = last_level;
    const double      delta     = usual_increment(z, rate, new_tau);
    level_blocks.resize(variable ? graph.n_owned * n * n : 0);
    tau = 0.;
    if (std::isnan(delta))
      return false;

    const std::vector<double> deltas    = increments(z, time, delta);
    const bool                is_finite = jacobian.find(
      [&](const Jacobian::Probe &probe) {
        State moved_rate = evaluate(probe.z, time);
        for (const std::size_t cell : probe.cells)
          for (std::size_t i = 0; i < n && variable; ++i)
            level_blocks[(cell * n + probe.direction) * n + i] =
              (last_level.on(cell)[i] - own_level.on(cell)[i]) / deltas[cell];
        return moved_rate;
      },
      z,
      rate,
      deltas,
      variable ? variable->directions.data() : nullptr);

    State moved = z;
    graph.shift(moved, [delta](std::size_t) { return delta; });
    evaluate(moved, time);
    MassRates change = op.mass_rates();
    change.add(-1., rates);
    sensitivity = {};
    sensitivity.add(1. / delta, change);

    if (variable)
      {
        std::vector<double> rises(graph.n_owned);
        diagonal.clear();
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          {
            rises[cell] = variable->secants.slopes[cell] *
                          std::max(graph.mean(last_level, cell) -
                                     graph.mean(own_level, cell),
                                   0.) /
                          delta;
            turn_block(&level_blocks[cell * n * n]);
            jacobian.for_each_block(
              cell, [&](const std::size_t other, double *block) {
                turn_block(block);
                if (other == cell)
                  diagonal.insert(diagonal.end(), block, block + n * n);
              });
          }
        storage = graph.integral(rises) / graph.total_weight;
      }
    return !graph.comm.any(!is_finite) && factor(new_tau);
  }

  void
  Linearization::turn_block(double *block) const
  {
    const std::size_t n = graph.n_unknowns;
    std::array<double, std::size_t(n_nodes<3>) * n_nodes<3>> turned = {};
    for (std::size_t j = 0; j < n; ++j)
      for (std::size_t k = 0; k < n; ++k)
        for (std::size_t i = 0; i < n; ++i)
          turned[j * n + i] +=
            block[k * n + i] * variable->inverse_directions[j * n + k];
    std::copy_n(turned.begin(), n * n, block);
  }

  void
  Linearization::apply_level_slope(State &values) const
  {
    if (!variable)
      return;
    const std::size_t n = graph.n_unknowns;
    values.change_cells([&](const std::size_t cell, const auto &own) {
      Unknowns<3> product = {};
      for (std::size_t j = 0; j < n; ++j)
        add_multiple(
          n, own[j], &level_blocks[(cell * n + j) * n], product.data());
      own.assign(product);
    });
  }

  MassRates
  Linearization::losses_in(const double step) const
  {
    MassRates losses = {sensitivity.inflow};
    losses.combine({sensitivity.inflow, sensitivity.source},
                   [&](double, const double gain) {
                     return std::max(-step * quotient(gain, storage), 0.);
                   });
    return losses;
  }

  bool
  Linearization::factor(const double new_tau)
  {
    // The solvers know only I - tau J, so the rest goes into J.
    const std::size_t n = graph.n_unknowns;
    for (std::size_t cell = 0; cell < graph.n_owned && variable; ++cell)
      jacobian.for_each_block(
        cell, [&](const std::size_t other, double *block) {
          for (std::size_t k = 0, first = cell * n * n;
               k < n * n && other == cell;
               ++k)
            block[k] =
              diagonal[first + k] + ((k % (n + 1) == 0 ? 1. - damping : 0.) -
                                     level_blocks[first + k]) /
                                      new_tau;
        });

    ++op.work.factorizations;
    tau = solver->factor(jacobian, new_tau) ? new_tau : 0.;
    return tau > 0.;
  }

  bool
  Linearization::solve(State &values, const double tolerance)
  {
    const std::uint64_t before = solver->n_iterations;
    values.write_rows(rows);
    bool has_converged = solver->solve(rows, tolerance);
    ++op.work.solves;
    op.work.iterations += solver->n_iterations - before;

    // Multigrid can fail where convection dominates. Factors are then worth
    // their price, as long as they fit.
    if (!has_converged &&
        graph.n_global_cells <= most_cells_to_rescue(graph.dimension))
      {
        solver    = make_direct_solver(graph, values.n_components());
        is_direct = true;
        values.write_rows(rows);
        has_converged = factor(tau) && solver->solve(rows, tolerance);
      }
    values.read_rows(rows);
    return has_converged;
  }
} // namespace DDG::internal
