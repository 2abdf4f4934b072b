#include <ddg/system/system.h>

#include "base/array_operations.h"
#include "base/text.h"
#include "dealii/system/system_core.h"
#include "formula/expression.h"
#include "quantities/solution_view.h"
#include "solvers/jacobian.h"
#include "time/restore_bounds.h"

namespace DDG
{
  using namespace DDG::internal;

  namespace
  {
    /** Call `visit(row, column, entry)` for the entries of one @p part of the
     * Jacobian, by the user's numbers. */
    template <int dim, typename Visitor>
    void
    for_each_entry(SystemCore<dim>      &core,
                   const Operator::Link &link,
                   const BlockMatrix    &part,
                   const Visitor        &visit)
    {
      const Grid<dim>                  &grid = *core.parts()[0].grid;
      const dealii::FiniteElement<dim> &fe   = core.dof_handler.get_fe();
      std::vector<std::vector<dealii::types::global_dof_index>> dofs(
        core.dof_handler.get_triangulation().n_active_cells());
      for (const auto &cell : core.dof_handler.active_cell_iterators())
        if (auto &own = dofs[cell->active_cell_index()]; !cell->is_artificial())
          {
            own.resize(fe.n_dofs_per_cell());
            cell->get_dof_indices(own);
          }
      const auto number = [&](const std::size_t  cell,
                              const unsigned int unknown,
                              const unsigned int i) {
        return dofs[grid[part.graph.places[cell]].index]
                   [fe.component_to_system_index(
                     core.unknowns[unknown].component,
                     CellDofs<dim>::shape_number(i, part.n_rows))];
      };

      const std::size_t n = part.n_rows;
      for (std::size_t cell = 0; cell < part.graph.n_owned; ++cell)
        part.for_each_block(cell,
                            [&](const std::size_t other, const double *block) {
                              for (std::size_t k = 0; k < n * n; ++k)
                                visit(number(cell, link.row, k % n),
                                      number(other, link.column, k / n),
                                      block[k]);
                            });
    }
  } // namespace

  template <int dim>
  System<dim>::System(
    std::reference_wrapper<const dealii::Mapping<dim>>    mapping,
    std::reference_wrapper<const dealii::DoFHandler<dim>> dof_handler,
    const Scheme                                         &scheme,
    const OperatorType                                    type)
    : core(new SystemCore<dim>{mapping, dof_handler, scheme, type})
  {
  }

  template <int dim>
  System<dim>::~System() = default;

  template <int dim>
  UnknownId
  System<dim>::unknown(const unsigned int           component,
                       const std::optional<Bounds> &bounds,
                       const std::string           &name)
  {
    core->check_is_open();
    const std::string own_name =
      name.empty() ? "u" + std::to_string(component) : name;
    AssertThrow(core->dof_handler.has_active_dofs() &&
                  component < core->dof_handler.get_fe().n_components(),
                ExcInvalidInput("The DoFHandler has no component ",
                                component,
                                ". Call distribute_dofs() first."));
    AssertThrow(core->unknowns.size() < Companions::most,
                ExcInvalidInput("A System can have at most ",
                                Companions::most,
                                " unknowns."));
    AssertThrow(
      own_name == "u" || is_free_name(own_name),
      ExcInvalidInput("",
                      quote(own_name),
                      " cannot be the name of an unknown. It is taken, or is "
                      "not a letter followed by letters, digits and _."));
    for (const auto &other : core->unknowns)
      AssertThrow(other.component != component && other.name != own_name,
                  ExcInvalidInput("Two unknowns have the component ",
                                  component,
                                  " or the name ",
                                  own_name,
                                  "."));

    auto &own = core->unknowns.emplace_back(
      typename SystemCore<dim>::Unknown{component,
                                        own_name,
                                        bounds.has_value(),
                                        {bounds.value_or(Bounds()), "", ""}});

    // The terms and the boundary laws note in one Coupling which unknowns they
    // read.
    own.coupling->own                            = core->unknowns.size() - 1;
    own.equation.FunctionEquation<dim>::coupling = own.coupling;
    core_of<BoundaryConditions<dim>>(own.equation).coupling = own.coupling;
    return {own.coupling->own};
  }

  template <int dim>
  UnknownId
  System<dim>::unknown(const unsigned int                  component,
                       const std::initializer_list<double> bounds,
                       const std::string                  &name)
  {
    AssertThrow(bounds.size() == 0 || bounds.size() == 2,
                ExcInvalidInput("Bounds are two numbers."));
    return unknown(
      component,
      bounds.size() == 0 ?
        std::nullopt :
        std::optional(Bounds(bounds.begin()[0], bounds.begin()[1])),
      name);
  }

  template <int dim>
  UnknownEquation<dim> &
  System<dim>::operator[](const UnknownId unknown)
  {
    return (*core)[unknown].equation;
  }

  template <int dim>
  const CheckedBounds &
  System<dim>::bounds(const UnknownId unknown) const
  {
    return (*core)[unknown].checked;
  }

  template <int dim>
  ReactionRate<dim> &
  System<dim>::append_reaction(
    const std::vector<std::pair<UnknownId, double>> &gains,
    const Coefficient<dim>                          &rate)
  {
    core->check_is_open();
    AssertThrow(
      rate.rank == 0 && (rate.is_unstated || !rate.unknowns.empty() ||
                         !rate.dependence.on_solution),
      ExcInvalidInput("The rate of a reaction is a scalar, and has no u of its "
                      "own. Let it take an At, and read at[unknown]."));
    for (const auto &[unknown, gain] : gains)
      {
        const std::string &name = (*core)[unknown].name;
        AssertThrow(
          std::isfinite(gain),
          ExcInvalidInput("A reaction's gain for ", name, " is not finite."));
      }
    ReactionRate<dim> &reaction            = core->reactions.emplace_back();
    std::tie(reaction.law, reaction.gains) = std::tie(rate, gains);
    return reaction;
  }

  // The reactions add the sum of gain times rate to the unknown's source. That
  // sum depends on whatever any of the rates depends on.
  template <int dim>
  void
  System<dim>::set_reactions(
    UnknownEquation<dim>                                   &given,
    const std::vector<std::pair<double, Coefficient<dim>>> &rates)
  {
    FunctionEquation<dim>                           &equation = given;
    std::vector<std::pair<double, Coefficient<dim>>> adopted;
    Dependence &all = equation.reactions.dependence;
    for (auto [gain, rate] : rates)
      {
        // A rate is shared by several equations, each with another u. So u is
        // hidden from it, and it can only read the unknowns by name.
        rate.fill = [fill = rate.fill](PointArray<dim> points,
                                       double *const  *out) {
          points.u = nullptr;
          fill(points, out);
        };
        adopted.emplace_back(gain, equation.adopt(rate, Term::source));
        for (const auto on : {&Dependence::on_solution,
                              &Dependence::on_position,
                              &Dependence::on_time,
                              &Dependence::on_cell})
          all.*on |= rate.dependence.*on;
      }
    if (!rates.empty())
      equation.reactions.fill = [adopted](const PointArray<dim> &points,
                                          double *const         *sum) {
        std::vector<double> values(points.size);
        for (const auto &[gain, rate] : adopted)
          {
            double *const own = values.data();
            rate.fill(points, &own);
            add_multiple(points.size, gain, own, *sum);
          }
      };
  }

  template <int dim>
  void
  System<dim>::start_run(SolutionVector &state,
                         const double    start,
                         const double    end)
  {
    core->comm.together([&]() { core->start(state, {start, end}); });
  }

  template <int dim>
  double
  System<dim>::mass_in(const SolutionVector &state,
                       const UnknownId       unknown) const
  {
    return core->comm.together([&]() {
      const unsigned int c = (*core)[unknown].coupling->own;
      return core->parts()[c].mass_of(core->parts().part_of(state, c));
    });
  }

  template <int dim>
  void
  System<dim>::replace_contents(SolutionVector &state) const
  {
    core->comm.together([&]() {
      const SystemParts<dim> &parts = core->parts();
      const SolutionView<dim> view(parts, state, parts[0].present_time);
      for (unsigned int c = 0; c < parts.size(); ++c)
        parts.put(view.unknowns[c].u, c, state);
      refresh_ghosts(core->comm, state);
    });
  }

  template <int dim>
  void
  System<dim>::find_residual(SolutionVector       &rate,
                             const SolutionVector &state,
                             const double          time)
  {
    core->comm.together([&]() {
      const State own = core->operator_for(state, time)
                          .residual(core->parts().state_in(state), time);
      if (rate.size() > 0)
        rate = 0.;
      core->parts().store(own, rate);
    });
  }

  template <int dim>
  void
  System<dim>::make_sparsity_pattern(dealii::DynamicSparsityPattern &pattern)
  {
    core->comm.together([&]() {
      Operator &op = core->op();
      pattern.reinit(core->dof_handler.n_dofs(),
                     core->dof_handler.n_dofs(),
                     core->comm.is_alone() ?
                       dealii::IndexSet() :
                       core->dof_handler.locally_owned_dofs());
      for (const Operator::Link &link : op.links())
        for_each_entry(*core,
                       link,
                       BlockMatrix(op.graph(), link.is_local),
                       [&](const Index row, const Index column, double) {
                         pattern.add(row, column);
                       });

      // Every row gets its diagonal, also those of components that are no
      // unknowns.
      for (const Index row : core->dof_handler.locally_owned_dofs())
        pattern.add(row, row);
    });
  }

  template <int dim>
  void
  System<dim>::find_jacobian(
    const SolutionVector                            &state,
    const double                                     time,
    const std::function<void(Index, Index, double)> &add)
  {
    // Each block of the Jacobian is found by forward differences. The increment
    // is about 2^-26 of the unknown's root mean square: the root of the
    // precision balances the errors from curvature and from round-off.
    constexpr int increment_exponent = -26;

    core->comm.together([&]() {
      Operator   &op   = core->operator_for(state, time);
      const State u    = core->parts().state_in(state),
                  rate = op.residual(u, time);
      for (const Operator::Link &link : op.links())
        {
          const State  own = u.component(link.column);
          const double size =
            op.graph().norm(own) / std::sqrt(op.graph().total_volume);
          Jacobian   part(op.graph(), link.is_local);
          const bool is_finite = part.find(
            [&](const Jacobian::Probe &probe) {
              State moved = u;
              moved.put(link.column, probe.z);
              return op.residual(moved, time).component(link.row);
            },
            own,
            rate.component(link.row),
            std::vector<double>(op.graph().size(),
                                std::ldexp(1.,
                                           std::ilogb(size > 0. ? size : 1.) +
                                             increment_exponent)));
          AssertThrow(!core->comm.any(!is_finite),
                      ExcRunFailed("At t = ",
                                   time,
                                   " the Jacobian is not finite.",
                                   op[link.row].concern()));
          for_each_entry(*core, link, part, add);
        }
    });
  }

  template <int dim>
  void
  System<dim>::limit_state(SolutionVector &state, const double time)
  {
    core->comm.together([&]() {
      Attempt attempt = {core->parts().state_in(state)};
      restore_bounds(core->operator_for(state, time), time, attempt);
      AssertThrow(attempt.failure.empty(),
                  ExcRunFailed("At t = ", time, " ", attempt.failure, "."));
      core->parts().store(attempt.result, state);
      core->parts().set_time(time);
    });
  }

  template class System<1>;
  template class System<2>;
  template class System<3>;
} // namespace DDG
