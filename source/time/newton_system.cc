#include "newton_system.h"

#include "mesh/cell_colors.h"
#include "scheme/array_operations.h"

namespace DDG::internal
{
  NewtonSystem::NewtonSystem(Discretization &space, const bool is_affine)
    : graph(space.graph())
    , size(graph.n_owned * graph.n_unknowns)
    , variable(space.newton_variable())
    , space(space)
    , is_affine(is_affine)
    , colors(color_cells(graph))
    , n_colors(
        1 + graph.comm.max(colors.empty() ?
                             0 :
                             *std::max_element(colors.begin(), colors.end())))
    , jacobian(graph)
    , is_direct(SolverCosts(graph).is_direct)
  {
    solver = is_direct ? make_direct_solver(graph) :
                         make_multigrid_solver(graph, space.linear_space());
  }

  void
  NewtonSystem::serve(const StepRequest &new_request, StepOutcome &new_outcome)
  {
    request = &new_request;
    outcome = &new_outcome;
  }

  const MassRates &
  NewtonSystem::evaluate(const CellVector &u,
                         const double      share,
                         CellVector       &rate)
  {
    StageRequest stage =
      request->rate_of(request->spare_slot(0), request->spare_slot(1), share);
    if (variable)
      stage.point_values = variable->solve(u, stage.time, level);
    else
      space.write(stage.source, u);
    space.run(stage);
    space.read(stage.destination, rate);
    for (std::size_t i = 0; i < size && variable; ++i)
      rate[i] /= variable->secants.slopes[i / graph.n_unknowns];
    ++outcome->n_stages;
    return space.mass_rates();
  }

  bool
  NewtonSystem::linearize(const CellVector &u,
                          const double      share,
                          const double      new_tau)
  {
    CellVector       rate, moved = u, moved_rate;
    const MassRates  rates     = evaluate(u, share, rate);
    const CellVector own_level = level;
    level_blocks.resize(variable ? size * graph.n_unknowns : 0);

    // A power of two, so that adding it rounds least. A solution that is zero
    // has only its rate for a scale.
    double scale = std::max({width(request->range),
                             1e-3 * magnitude(request->range),
                             1e-3 * norm(u) / std::sqrt(graph.total_volume)});
    if (!(scale > 1e-250))
      scale =
        std::max(new_tau * norm(rate) / std::sqrt(graph.total_volume), 1e-100);
    tau = 0.;
    if (!std::isfinite(scale))
      return false;
    const double delta =
      std::ldexp(1., std::ilogb(scale) + (is_affine ? 40 : -20));

    const std::size_t n          = graph.n_unknowns;
    const double      over_delta = 1. / delta;
    bool              is_finite  = first_not_finite(size, rate.data()) == size;
    for (unsigned int color = 0; color < n_colors; ++color)
      {
        // The cells of this colour, and the blocks in their columns.
        std::vector<std::size_t>                      cells;
        std::vector<std::pair<std::size_t, double *>> blocks;
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          {
            if (colors[cell] == color)
              cells.push_back(cell);
            jacobian.for_each_block(
              cell, [&](const std::size_t other, double *block) {
                if (colors[other] == color)
                  blocks.emplace_back(cell * n, block);
              });
          }

        moved = u;
        for (std::size_t j = 0; j < n; ++j)
          {
            for (const std::size_t cell : cells)
              for (std::size_t i = 0; i < n; ++i)
                moved[cell * n + i] =
                  u[cell * n + i] + delta * (variable ?
                                               variable->directions[j * n + i] :
                                               double(i == j));
            evaluate(moved, share, moved_rate);
            for (const std::size_t cell : cells)
              for (std::size_t i = 0; i < n && variable; ++i)
                level_blocks[(cell * n + j) * n + i] =
                  (level[cell * n + i] - own_level[cell * n + i]) / delta;
            for (const auto &[row, block] : blocks)
              for (std::size_t i = 0; i < n; ++i)
                block[j * n + i] =
                  (moved_rate[row + i] - rate[row + i]) * over_delta;
            is_finite &= first_not_finite(size, moved_rate.data()) == size;
          }
      }

    moved = u;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      graph.shift(moved, cell, delta);
    MassRates change = evaluate(moved, share, moved_rate);
    change.add(-1., rates);
    sensitivity = {};
    sensitivity.add(1. / delta, change);

    if (variable)
      {
        std::vector<double> rises(graph.n_owned);
        diagonal.clear();
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          {
            rises[cell] =
              variable->secants.slopes[cell] *
              std::max(graph.mean(level, cell) - graph.mean(own_level, cell),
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
  NewtonSystem::turn_block(double *block) const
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

  MassRates
  NewtonSystem::losses_in(const double step) const
  {
    MassRates losses = {sensitivity.inflow};
    losses.combine({sensitivity.inflow, sensitivity.source},
                   [&](double, const double gain) {
                     return std::max(-step * quotient(gain, storage), 0.);
                   });
    return losses;
  }

  bool
  NewtonSystem::factor(const double new_tau)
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

    ++outcome->work.factorizations;
    tau = solver->factor(jacobian, new_tau) ? new_tau : 0.;
    return tau > 0.;
  }

  bool
  NewtonSystem::solve(CellVector &values, const double tolerance)
  {
    const CellVector    load          = is_direct ? CellVector() : values;
    const std::uint64_t before        = solver->n_iterations;
    const bool          has_converged = solver->solve(values, tolerance);
    ++outcome->work.solves;
    outcome->work.iterations += solver->n_iterations - before;

    // Multigrid can fail where convection dominates. Factors are then worth
    // their price, as long as they fit.
    if (has_converged ||
        graph.n_global_cells > (graph.dimension == 2 ? 2e5 : 1e4))
      return has_converged;
    solver    = make_direct_solver(graph);
    is_direct = true;
    values    = load;
    return factor(tau) && solver->solve(values, tolerance);
  }
} // namespace DDG::internal
