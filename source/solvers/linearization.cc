#include "linearization.h"

#include "base/array_operations.h"
#include "base/memory.h"

namespace DDG::internal
{
  namespace
  {
    /** The bytes that the members' solvers need on all ranks together. */
    double
    memory_for(Operator &op, const Operator::Numbers &members)
    {
      double sum = 0.;
      for (const unsigned int c : members)
        {
          const MatrixSize size = matrix_size(op, c);
          sum += size.memory(size.best(SolverUse::steps));
        }
      return sum;
    }

    /** The graph, after a check of the memory. The constructor calls this
     * before it allocates anything. */
    const CellGraph &
    if_it_fits(Operator &op, const Operator::Numbers &members)
    {
      AssertThrow(
        Linearization::fits_in_memory(op, members),
        ExcRunFailed(
          "This problem needs linear solves, and they need about ",
          1e-9 * memory_for(op, members),
          " GB, which is more memory than the run has. Use a coarser mesh."));
      return op.graph();
    }
  } // namespace

  /** Differences of L around the `latest` iterate. */
  class Linearization::Action : public JacobianAction
  {
  public:
    Action(Linearization &system, Part &part)
      : system(system)
      , part(part)
      , c(part.row)
      , own(system.op[c])
    {
    }

    // J x is about (L(z + delta x) - L(z)) / delta, where delta makes the
    // largest change equal to the increment.
    void
    apply(const std::vector<double> &x,
          const double               shift,
          std::vector<double>       &result) override
    {
      const double size = own.comm.max(
                     magnitude(hull(extent_of(x.size(), x.data()), 0.))),
                   delta   = size > 0. ? increment / size : increment;
      const Iterate &at    = *system.latest;
      State          moved = at.z.component(c).blank();
      moved.read_rows(x);
      moved.combine([delta](const double change,
                            const double z) { return z + delta * change; },
                    at.z.component(c));
      State rate = rate_at(moved);
      rate.combine(
        [factor = 1. / delta](const double now, const double before) {
          return factor * (before - now);
        },
        at.rate.component(c));
      rate.write_rows(result);
      add_multiple(x.size(), shift, x.data(), result.data());
    }

    DiffusionSketch
    sketch() override
    {
      return own.space.sketch(own.covered, system.latest->time);
    }

    double
    factor() const override
    {
      return own.character.is_steady ? 1. / own.settled.rate : 1.;
    }

    std::vector<double>
    losses() override
    {
      State moved = system.latest->z.component(c);
      own.graph().shift(moved, [&](std::size_t) { return increment; });
      State rate = rate_at(moved);
      rate.add(-1., system.latest->rate.component(c));
      rate.scale(-1. / increment);
      return own.graph().means(rate);
    }

    bool
    assemble() override
    {
      if (std::exchange(assembled, revision) == revision)
        return is_finite;
      const Iterate at = *system.latest;
      is_finite        = !own.comm.any(
        !system.find_part(part, at.z, at.rate, {}, at.time, increment));
      if (own.character.is_steady)
        system.pin_free_parts(c, at.z, part.jacobian);
      return is_finite;
    }

  private:
    /** L with this unknown @p moved. The evaluation is not counted, since the
     * price of a solve includes it. */
    State
    rate_at(const State &moved)
    {
      State z = system.latest->z;
      z.put(c, moved);
      const Work  work = system.op.work;
      const State rate = system.evaluate(z, system.latest->time, c);
      system.op.work   = work;
      return rate.component(c);
    }

    Linearization     &system;
    Part              &part;
    const unsigned int c;
    Component         &own;
    std::uint64_t      assembled = 0;
    bool               is_finite = false;
  };

  bool
  Linearization::fits_in_memory(Operator &op, const Operator::Numbers &members)
  {
    return memory_for(op, members) <= available_memory(op.comm);
  }

  Linearization::Linearization(Operator &op, Operator::Numbers given)
    : op(op)
    , graph(if_it_fits(op, given))
    , members(std::move(given))
    , variables(op.size(), nullptr)
    , last_levels(op.size())
    , storages(op.size(), 1.)
  {
    for (const unsigned int c : members)
      {
        variables[c] = op[c].space.newton_variable();
        if (op[c].character.is_steady)
          steady.push_back(c);
      }

    const auto is_member = [&](const unsigned int c) {
      return std::binary_search(members.begin(), members.end(), c);
    };
    std::vector<JacobianPart> all;
    for (const auto &[row, column, is_local] : op.links())
      if (is_member(row) && is_member(column))
        {
          Part &part = parts.emplace_back(
            Part{row, column, Jacobian(op[row].graph(), is_local)});
          if (row == column && matrix_size(op, row).has_sketch)
            {
              part.action = std::make_unique<Action>(*this, part);
              latest      = Iterate();
            }
          all.push_back({row,
                         column,
                         &part.jacobian,
                         op[row].character.is_steady ? &steady_tau : nullptr,
                         part.action.get()});
        }
    solver.emplace(op, std::move(all));
  }

  bool
  Linearization::fit(const double time, const bool ignores_content)
  {
    bool is_new = false;
    for_each_variable([&](const unsigned int c, NewtonVariable &variable) {
      is_new |= variable.fit(op[c].covered, time, ignores_content);
    });
    if (is_new)
      tau = 0.;
    return is_new;
  }

  State
  Linearization::unknown_of(const State &state, const double time)
  {
    State z = op.with_settled(state, time);
    if (op.companions && op.character.has_content)
      op.u_of(z, time);
    for_each_variable([&](const unsigned int c, NewtonVariable &variable) {
      op[c].space.content_inverse()->follow({}, time);
      z.put(c, variable.from_state(state.component(c)));
    });
    return z;
  }

  State
  Linearization::level_of(State values) const
  {
    for_each_variable(
      [&](const unsigned int c, const NewtonVariable &variable) {
        values.change_component(c, [&](State &own) {
          graph.shift(own, [&](const std::size_t cell) {
            return -variable.secants.at_start[cell];
          });
          variable.secants.divide(own);
        });
      });
    return values;
  }

  void
  Linearization::move_level(const State &to,
                            const State &from,
                            State       &values) const
  {
    State result = to;
    for_each_variable(
      [&](const unsigned int c, const NewtonVariable &variable) {
        State change = to.component(c), own = values.component(c);
        change.add(-1., from.component(c));
        variable.secants.multiply(change);
        own.add(1., change);
        result.put(c, own);
      });
    values = result;
  }

  State
  Linearization::level(State z) const
  {
    for_each_variable([&](const unsigned int c, const NewtonVariable &) {
      z.put(c, last_levels[c]);
    });
    return z;
  }

  double
  Linearization::mass_of(const State &change, const unsigned int c) const
  {
    return mass_of_means(op[c].graph().means(change.component(c)), c);
  }

  double
  Linearization::mass_of_means(std::vector<double> means,
                               const unsigned int  c) const
  {
    for (std::size_t cell = 0; cell < means.size() && variables[c]; ++cell)
      means[cell] *= variables[c]->secants.slopes[cell];
    return op[c].graph().integral(means);
  }

  // Each row is brought to the units of its E: a steady unknown's is divided by
  // its fastest rate, and that of a nonlinear content by the slopes of its
  // secants. If `only` one row is asked for, the others have no meaning.
  State
  Linearization::evaluate(const State                      &z,
                          const double                      time,
                          const std::optional<unsigned int> only)
  {
    const Operator::Numbers rows =
      only ? Operator::Numbers{*only} :
             Coupling::united(
               {members, steady.size() < members.size() ? op.steady : steady});
    const std::uint64_t before = op.work.evaluations;
    State               rate   = op.residual_of_variable(
      z,
      time,
      {members, rows, steady.size() < members.size() ? &last_levels : nullptr});
    op.work.for_newton += op.work.evaluations - before;
    for (unsigned int c = 0; c < op.size() && !only; ++c)
      if (!std::binary_search(rows.begin(), rows.end(), c))
        rate.put(c, rate.component(c).zeros());
    for (const unsigned int c : steady)
      if (only.value_or(c) == c)
        rate.change_component(
          c, [&](State &own) { own.scale(1. / op[c].settled.rate); });
    for_each_variable(
      [&](const unsigned int c, const NewtonVariable &variable) {
        if (only.value_or(c) == c)
          rate.change_component(
            c, [&](State &own) { variable.secants.divide(own); });
      });
    if (latest && !only)
      latest = {z, rate, time};
    return rate;
  }

  double
  Linearization::usual_increment(const unsigned int c,
                                 const State       &z,
                                 const State       &rate,
                                 const double       new_tau) const
  {
    // A power of two rounds least. A millionth of the values keeps both the
    // curvature and round-off out of a difference.
    constexpr int of_nonlinear = -20;

    // The scale is the range of u, but at least this share of u itself, so that
    // a nearly constant solution still moves by far more than its round-off.
    constexpr double share_of_size = 1e-3;
    const double     root_volume   = std::sqrt(graph.total_volume);
    double           scale         = std::max({width(op[c].covered),
                                               share_of_size * magnitude(op[c].covered),
                                               share_of_size * graph.norm(z) / root_volume});

    // A product that has only begun to form is tiny beside its rate, whose
    // round-off would swamp the difference.
    constexpr double share_of_change = 1e-6;
    if (op[c].character.is_steady)
      {
        scale = std::max(scale, graph.norm(rate) / root_volume);
        scale = scale == 0. ? 1. : scale;
      }
    else if (op.size() > 1)
      scale = std::max(scale,
                       share_of_change * std::min(new_tau, longest_change) *
                         graph.norm(rate) / root_volume);

    // A solution that is as good as zero has only its rate for a scale. The
    // floor keeps the increment far from underflow.
    constexpr double vanishing_scale = 1e-250, least_scale = 1e-100;
    if (!(scale > vanishing_scale))
      scale = std::max((op.size() > 1 ? 0. : new_tau) * graph.norm(rate) /
                         root_volume,
                       least_scale);
    return std::isfinite(scale) ?
             std::ldexp(1., std::ilogb(scale) + of_nonlinear) :
             NAN;
  }

  // A linear L has only round-off, which a huge increment avoids. But a content
  // that reads the unknown would see that too.
  double
  Linearization::own_increment(const unsigned int c, const double usual) const
  {
    // This is the power of two by which the usual increment grows.
    constexpr int of_linear = 60;
    return op[c].character.is_linear && !op.character.has_content ?
             std::ldexp(usual, of_linear) :
             usual;
  }

  // A difference must not straddle the end of a ramp, so it is shorter in the
  // cells that come near one.
  std::vector<double>
  Linearization::increments(const unsigned int c,
                            const State       &z,
                            const double       time,
                            const double       usual) const
  {
    // The increment is at most this power of two times the cell's gap to the
    // bound, or times the ramp's width if that is more.
    constexpr int       of_gap = -7;
    std::vector<double> deltas(graph.size(), usual);
    if (op[c].ramp_width == 0.)
      return deltas;

    const Interval bounds = op[c].analysis->admissible(time);
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      {
        const Interval own = z.on(cell).extent();
        const double   gap = variables[c] ? 0. :
                                            std::min(own.lower - bounds.lower,
                                                   bounds.upper - own.upper) -
                                            width(own);
        if (gap < infinity)
          deltas[cell] = std::min(
            usual,
            std::ldexp(1.,
                       std::ilogb(std::max(gap, op[c].ramp_width)) + of_gap));
      }
    graph.update_ghosts(deltas);
    return deltas;
  }

  // The evaluations that give the columns of J also give those of E', which
  // couples no cells. Under a nonlinear content the probes go along the
  // variable's own directions, so the blocks are turned back afterwards. The
  // diagonal blocks are then saved, since factor() overwrites them.
  bool
  Linearization::find_part(Part                     &part,
                           const State              &z,
                           const State              &rate,
                           const std::vector<State> &levels,
                           const double              time,
                           const double              delta)
  {
    const std::size_t           n         = graph.n_unknowns;
    const NewtonVariable *const of_column = variables[part.column];
    const bool                  has_level = variables[part.row] != nullptr;
    const std::vector<double>   deltas =
      increments(part.column, z.component(part.column), time, delta);
    part.level_blocks.resize(has_level ? graph.n_owned * n * n : 0);

    State      moved     = z;
    const bool is_finite = part.jacobian.find(
      [&](const Jacobian::Probe &probe) {
        moved.put(part.column, probe.z);
        State moved_rate = evaluate(moved, time, part.row).component(part.row);
        for (const std::size_t cell : probe.cells)
          for (std::size_t i = 0; i < n && has_level; ++i)
            part.level_blocks[(cell * n + probe.direction) * n + i] =
              (last_levels[part.row].on(cell)[i] -
               levels[part.row].on(cell)[i]) /
              deltas[cell];

        // The probe is changed in place, as long as nothing else holds its
        // numbers.
        if (op.size() == 1)
          moved = z;
        return moved_rate;
      },
      z.component(part.column),
      rate.component(part.row),
      deltas,
      of_column ? of_column->directions.data() : nullptr);

    part.diagonal.clear();
    for (std::size_t cell = 0; cell < graph.n_owned && (has_level || of_column);
         ++cell)
      {
        if (has_level && of_column)
          turn_block(*of_column, &part.level_blocks[cell * n * n]);
        part.jacobian.for_each_block(
          cell, [&](const std::size_t other, double *block) {
            if (of_column)
              turn_block(*of_column, block);
            if (other == cell && has_level)
              part.diagonal.insert(part.diagonal.end(), block, block + n * n);
          });
      }
    return is_finite;
  }

  void
  Linearization::find_sensitivity(const unsigned int c,
                                  const State       &z,
                                  const MassRates   &rates,
                                  const State       &level,
                                  const double       time,
                                  const double       delta)
  {
    State moved = z;
    moved.change_component(c, [&](State &own) {
      graph.shift(own, [delta](std::size_t) { return delta; });
    });
    evaluate(moved, time, c);
    MassRates change = op.mass_rates()[c];
    change.add(-1., rates);
    sensitivity[c] = {};
    sensitivity[c].add(1. / delta, change);
    if (variables[c] == nullptr)
      return;

    const CellGraph    &own = op[c].graph();
    std::vector<double> rises(own.n_owned);
    for (std::size_t cell = 0; cell < own.n_owned; ++cell)
      rises[cell] =
        variables[c]->secants.slopes[cell] *
        std::max(own.mean(last_levels[c], cell) - own.mean(level, cell), 0.) /
        delta;
    storages[c] = own.integral(rises) / own.total_weight;
  }

  bool
  Linearization::linearize(const State &z,
                           const double time,
                           const double new_tau)
  {
    const State              rate   = evaluate(z, time);
    const Budgets            rates  = op.mass_rates();
    const std::vector<State> levels = last_levels;
    tau                             = 0.;

    std::vector<double> deltas(op.size());
    for (const unsigned int c : members)
      if (std::isnan(deltas[c] = usual_increment(
                       c, z.component(c), rate.component(c), new_tau)))
        return false;

    bool is_finite = true;
    for (Part &part : parts)
      {
        const double delta = part.row == part.column ?
                               own_increment(part.row, deltas[part.row]) :
                               deltas[part.column];
        if (part.action)
          {
            ++part.action->revision;
            part.action->increment = delta;
            is_finite &= rate.is_finite();
          }
        else
          is_finite &= find_part(part, z, rate, levels, time, delta);
      }
    for (const unsigned int c : members)
      find_sensitivity(
        c, z, rates[c], levels[c], time, own_increment(c, deltas[c]));
    for (Part &part : parts)
      if (part.row == part.column && op[part.row].character.is_steady)
        {
          const bool is_singular = find_free_parts(part.row);
          if (part.action)
            part.action->needs_matrix = is_singular;
          else
            pin_free_parts(part.row, z, part.jacobian);
        }
    return !graph.comm.any(!is_finite) && factor(new_tau);
  }

  bool
  Linearization::find_free_parts(const unsigned int c)
  {
    // A law may read other unknowns alone, and then sets no level.
    const bool reacts    = sensitivity[c].source != 0.,
               has_level = sensitivity[c].gross() != 0.;
    is_free[c]           = op[c].space.openings(reacts).parts;
    for (auto &&own : is_free[c])
      own = !(own && has_level);
    return std::count(is_free[c].begin(), is_free[c].end(), true) > 0;
  }

  // One cell of each free part is chosen, and a multiple of its mean is taken
  // off each of its rows. Since the columns of J sum to zero, a solution for a
  // load without a mean has that cell's mean zero, and is exact.
  void
  Linearization::pin_free_parts(const unsigned int c,
                                const State       &z,
                                BlockMatrix       &matrix)
  {
    const CellGraph    &own = op[c].graph();
    std::vector<double> none, last(own.n_parts, -infinity);
    for (std::size_t cell = 0; cell < own.n_owned; ++cell)
      last[own.parts[cell]] = std::max(
        last[own.parts[cell]], double(cell) * own.comm.size + own.comm.rank);
    own.comm.reduce(last, none);

    const State       one = own.constant(z.component(c), 1.);
    const std::size_t n   = own.n_unknowns;
    for (std::size_t cell = 0; cell < own.n_owned; ++cell)
      if (is_free[c][own.parts[cell]] &&
          double(cell) * own.comm.size + own.comm.rank == last[own.parts[cell]])
        matrix.for_each_block(
          cell, [&](const std::size_t other, double *block) {
            const double size = magnitude(extent_of(n * n, block)) / double(n);
            for (std::size_t k = 0; k < n * n && other == cell; ++k)
              block[k] -= size * one.on(cell)[k % n] * one.on(cell)[k / n];
          });
  }

  std::vector<double>
  Linearization::free_means(const State &values, const unsigned int c) const
  {
    const CellGraph &own = op[c].graph();
    if (std::count(is_free[c].begin(), is_free[c].end(), true) == 0)
      return {};

    const State         component = values.component(c);
    std::vector<double> means     = own.integrals_by_part(
      [&](const std::size_t cell) { return own.mean(component, cell); });
    const std::vector<double> volumes =
      own.integrals_by_part([](std::size_t) { return 1.; });
    for (std::size_t part = 0; part < means.size(); ++part)
      means[part] = is_free[c][part] ? means[part] / volumes[part] : 0.;
    return means;
  }

  void
  Linearization::remove_free_means(State &values, const unsigned int c) const
  {
    const CellGraph &own = op[c].graph();
    if (const std::vector<double> means = free_means(values, c); !means.empty())
      values.change_component(c, [&](State &component) {
        own.shift(component, [&](const std::size_t cell) {
          return -means[own.parts[cell]];
        });
      });
  }

  void
  Linearization::turn_block(const NewtonVariable &variable, double *block) const
  {
    const std::size_t                            n = graph.n_unknowns;
    SmallVector<double, n_nodes<3> * n_nodes<3>> turned(n * n);
    for (std::size_t j = 0; j < n; ++j)
      for (std::size_t k = 0; k < n; ++k)
        for (std::size_t i = 0; i < n; ++i)
          turned[j * n + i] +=
            block[k * n + i] * variable.inverse_directions[j * n + k];
    std::copy_n(turned.begin(), n * n, block);
  }

  void
  Linearization::apply_level_slope(State &values) const
  {
    for (const unsigned int c : op.steady)
      values.put(c, values.component(c).zeros());

    const std::size_t n = graph.n_unknowns;
    for (const Part &part : parts)
      if (part.row == part.column && variables[part.row] != nullptr)
        values.change_cells(
          [&](const std::size_t cell, const auto &own) {
            Unknowns product(n);
            for (std::size_t j = 0; j < n; ++j)
              add_multiple(n,
                           own[j],
                           &part.level_blocks[(cell * n + j) * n],
                           product.begin());
            own.assign(product);
          },
          part.row);
  }

  // A reaction that others share must not give way for one unknown alone, or
  // its invariants would break.
  Budgets
  Linearization::losses_in(const double step) const
  {
    Budgets all;
    for (unsigned int c = 0; c < op.size(); ++c)
      {
        const MassRates &own    = sensitivity[c];
        MassRates       &losses = all[c] = {own.inflow};
        losses.combine(
          {own.inflow, own.source}, [&](double, const double gain) {
            return std::max(-step * quotient(gain, storages[c]), 0.);
          });
        if (op.companions)
          losses.combine(op[c].own_entries(), std::multiplies<>());
      }
    return all;
  }

  bool
  Linearization::factor(const double new_tau)
  {
    // The solvers know only I - tau J. So under a nonlinear content they get
    // the diagonal blocks J + ((1 - damping) I - E') / tau, which makes their
    // matrix E' + damping I - tau J.
    const std::size_t n = graph.n_unknowns;
    for (Part &part : parts)
      for (std::size_t cell = 0; cell < graph.n_owned && variables[part.row];
           ++cell)
        part.jacobian.for_each_block(
          cell, [&](const std::size_t other, double *block) {
            for (std::size_t k = 0, first = cell * n * n;
                 k < n * n && other == cell;
                 ++k)
              block[k] =
                part.diagonal[first + k] +
                ((k % (n + 1) == 0 && part.row == part.column ? 1. - damping :
                                                                0.) -
                 part.level_blocks[first + k]) /
                  new_tau;
          });

    ++op.work.factorizations;
    const auto all = [&](const bool Character::*trait) {
      return std::all_of(
        members.begin(), members.end(), [&](const unsigned int c) {
          return op[c].character.*trait;
        });
    };
    const SolverUse use =
      longest_change == infinity && !all(&Character::is_fixed) ?
        SolverUse::steps :
      all(&Character::is_linear) ? SolverUse::once :
                                   SolverUse::search;
    tau = solver->factor(new_tau, use) ? new_tau : 0.;
    return tau > 0.;
  }

  bool
  Linearization::is_exact() const
  {
    return op.size() == 1 && op.character.is_linear &&
           (!op[0].analysis->follows_time || solver->is_matrix_free(0));
  }

  bool
  Linearization::solve(State &values, const std::vector<double> &tolerances)
  {
    ++op.work.solves;
    for (const unsigned int c : steady)
      remove_free_means(values, c);
    const bool has_converged = solver->solve(values, tolerances);
    for (const unsigned int c : steady)
      remove_free_means(values, c);
    return has_converged;
  }
} // namespace DDG::internal
