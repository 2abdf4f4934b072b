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
    , size(graph.n_owned * graph.n_unknowns)
    , variable(op.space.newton_variable())
    , jacobian(graph)
    , is_direct(SolverCosts(graph).is_direct)
  {
    solver = is_direct ? make_direct_solver(graph) :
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

  CellVector
  Linearization::unknown_of(const State &state)
  {
    if (variable)
      return variable->from_state(state);
    CellVector z;
    op.read(state, z);
    return z;
  }

  CellVector
  Linearization::level_of(CellVector values) const
  {
    for (std::size_t cell = 0; cell < graph.n_owned && variable; ++cell)
      graph.shift(values, cell, -variable->secants.at_start[cell]);
    for (std::size_t i = 0; i < size && variable; ++i)
      values[i] /= variable->secants.slopes[i / graph.n_unknowns];
    return values;
  }

  void
  Linearization::move_level(const CellVector &to,
                            const CellVector &from,
                            CellVector       &values) const
  {
    if (!variable)
      std::copy_n(to.begin(), size, values.begin());
    for (std::size_t i = 0; i < size && variable; ++i)
      values[i] +=
        variable->secants.slopes[i / graph.n_unknowns] * (to[i] - from[i]);
  }

  double
  Linearization::mass_of(const CellVector &change) const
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

  const MassRates &
  Linearization::evaluate(const CellVector &z,
                          const double      time,
                          CellVector       &rate)
  {
    ++op.work.copies;
    op.read(variable ? op.residual(op.make_state(),
                                   time,
                                   {},
                                   variable->solve(z, time, last_level)) :
                       op.residual(op.make_state(z), time),
            rate);
    for (std::size_t i = 0; i < size && variable; ++i)
      rate[i] /= variable->secants.slopes[i / graph.n_unknowns];
    return op.mass_rates();
  }

  double
  Linearization::usual_increment(const CellVector &z,
                                 const CellVector &rate,
                                 const double      new_tau) const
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
  Linearization::increments(const CellVector &z,
                            const double      time,
                            const double      usual) const
  {
    constexpr int       of_gap = -7;
    std::vector<double> deltas(graph.size(), usual);
    if (op.ramp_width == 0.)
      return deltas;

    const Interval bounds = op.analysis->admissible(time);
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      {
        const Interval own =
          extent_of(graph.n_unknowns, &z[cell * graph.n_unknowns]);
        const double gap = variable ? 0. :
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
  Linearization::linearize(const CellVector &z,
                           const double      time,
                           const double      new_tau)
  {
    const std::size_t n = graph.n_unknowns;
    CellVector        rate;
    const MassRates   rates     = evaluate(z, time, rate);
    const CellVector  own_level = last_level;
    const double      delta     = usual_increment(z, rate, new_tau);
    level_blocks.resize(variable ? size * n : 0);
    tau = 0.;
    if (std::isnan(delta))
      return false;

    const std::vector<double> deltas    = increments(z, time, delta);
    const bool                is_finite = jacobian.find(
      [&](const Jacobian::Probe &probe, CellVector &moved_rate) {
        evaluate(probe.z, time, moved_rate);
        for (const std::size_t cell : probe.cells)
          for (std::size_t i = 0; i < n && variable; ++i)
            level_blocks[(cell * n + probe.direction) * n + i] =
              (last_level[cell * n + i] - own_level[cell * n + i]) /
              deltas[cell];
      },
      z,
      rate,
      deltas,
      variable ? variable->directions.data() : nullptr);

    CellVector moved = z;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      graph.shift(moved, cell, delta);
    MassRates change = evaluate(moved, time, rate);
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
  Linearization::apply_level_slope(CellVector &values) const
  {
    if (!variable)
      return;
    const std::size_t n = graph.n_unknowns;
    CellVector        product(values.size(), 0.);
    for (std::size_t column = 0; column < size; ++column)
      add_multiple(n,
                   values[column],
                   &level_blocks[column * n],
                   &product[column - column % n]);
    values = std::move(product);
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
  Linearization::solve(CellVector &values, const double tolerance)
  {
    const CellVector    load          = is_direct ? CellVector() : values;
    const std::uint64_t before        = solver->n_iterations;
    const bool          has_converged = solver->solve(values, tolerance);
    ++op.work.solves;
    op.work.iterations += solver->n_iterations - before;

    // Multigrid can fail where convection dominates. Factors are then worth
    // their price, as long as they fit.
    if (has_converged ||
        graph.n_global_cells > (graph.dimension < 3 ? 2e5 : 1e4))
      return has_converged;
    solver    = make_direct_solver(graph);
    is_direct = true;
    values    = load;
    return factor(tau) && solver->solve(values, tolerance);
  }
} // namespace DDG::internal
