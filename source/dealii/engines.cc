#include "engines.h"

#include <ddg/operators/matrix_free_operator.h>
#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/scheme/stage_update.h>

#include <optional>

#include "dealii/limiters/slope_limiter.h"
#include "dealii/operators/loops.h"
#include "grid/cell_values.h"
#include "grid/state_vectors.h"
#include "model/scheme_checks.h"
#include "operator/limiters/neighbor_scaling.h"
#include "operator/limiters/reporting.h"
#include "operator/pointwise/operator_state.h"

namespace DDG::internal
{
  namespace
  {
    /** limit_cell(), by the closed forms that a simplex with even weights has.
     */
    template <int dim>
    void
    limit_nodes(Polynomial<dim>   &u,
                const Enforcement &bounds,
                Tally<double>     &tally)
    {
      Nodal<double, dim> nodal;
      for (unsigned int i = 0; i < n_nodes<dim>; ++i)
        nodal[i] = u.unknowns[i];
      if (u.element().degree == 1)
        make_linear(nodal);
      limit_cell(nodal, bounds, tally);
      for (unsigned int i = 0; i < u.element().basis.size(); ++i)
        u.unknowns[i] = nodal[i];
    }

    /**
     * A stage made of the operators that users call, and the limiters on one
     * cell at a time.
     */
    template <int dim, typename Operator>
    class ComposedEngine : public StageEngine<dim>
    {
    public:
      explicit ComposedEngine(const Problem<dim> &problem)
        : problem(problem)
        , dof_handler(problem.dof_handler())
        , comm(communicator_of(dof_handler))
        , op(problem)
        , zero(make_vector(dof_handler))
        , changes(dof_handler.get_triangulation().n_active_cells(), 0.)
      {
        if (problem.scheme().slope_limiter)
          own_slopes = problem.scheme().tvb;
        const Grid<dim> &grid = *op_state.grid;
        for (unsigned int place = 0; place < grid.simplices.size();
             place              = grid.cell_end(place))
          for (const auto dof : grid[place].dofs.list())
            indices.push_back(zero.get_partitioner()->global_to_local(dof));
      }

      const std::shared_ptr<const StateLayout> &
      state_layout() const override
      {
        return layout;
      }

      BoundsReport
      run(const StageRequest &request) override
      {
        give(request.source, source);
        op_state.point_values = request.point_values;
        op_state.prepare(source, request.instant());
        op_state.scheme.variant =
          request.variant.value_or(problem.scheme().variant);
        run_loop(op, result);
        rates = op_state.mass_rates();

        BoundsReport report;
        take(result, request.destination);
        if (!request.rate_only)
          {
            const double *old  = request.old.values(),
                         *u    = request.source.values();
            double *const next = request.destination.values();
            for (std::size_t i = 0; i < indices.size(); ++i)
              next[i] =
                combine(old[i], u[i], next[i], request.weight, request.step);
            report = limit_own_cells(
              request.destination, request.bounds, request.slopes);
          }
        return merge_ranks(comm, report, &rates);
      }

      BoundsReport
      limit(const State                      &state,
            const Enforcement                &bounds,
            const std::optional<TVBSettings> &slopes) override
      {
        return merge_ranks(comm, limit_own_cells(state, bounds, slopes));
      }

      void
      set_velocity(const VelocityTable<dim> &velocity) override
      {
        op_state.given_velocity = &velocity;
      }

      const MassRates &
      mass_rates() const override
      {
        return rates;
      }

      std::vector<double>
      limiter_changes() const override
      {
        return changes;
      }

      void
      forget_limiter_changes() override
      {
        std::fill(changes.begin(), changes.end(), 0.);
      }

    private:
      // give() copies a State into a vector, and take() copies it back.
      void
      give(const State &state, SolutionVector &u) const
      {
        const double *const values = state.values();
        for (std::size_t i = 0; i < indices.size(); ++i)
          u.local_element(indices[i]) = values[i];
      }

      void
      take(const SolutionVector &u, const State &state) const
      {
        double *const values = state.values_to_fill();
        for (std::size_t i = 0; i < indices.size(); ++i)
          values[i] = u.local_element(indices[i]);
      }

      // The TVB limiter is written for quadratic simplices. Other elements are
      // scaled into the range of their neighbours instead.
      BoundsReport
      limit_own_cells(const State                      &state,
                      const Enforcement                &bounds,
                      const std::optional<TVBSettings> &slopes)
      {
        std::optional<TVBSettings> settings = slopes ? slopes : own_slopes;
        if (settings && !op_state.grid->element.is_quadratic_simplex())
          scale_into_neighbors(*op_state.grid,
                               state,
                               *std::exchange(settings, std::nullopt),
                               bounds.round_off,
                               changes);

        give(state, result);
        const BoundsReport report = limit_own_cells(result, bounds, settings);
        take(result, state);
        return report;
      }

      // Applies the slope limiter if it is asked for, and then the bounds
      // limiter. A cell's change counts from its values before both.
      [[gnu::flatten]] BoundsReport
      limit_own_cells(SolutionVector                   &u,
                      const Enforcement                &bounds,
                      const std::optional<TVBSettings> &slopes)
      {
        if (slopes)
          {
            // Assigning to a new vector would be a reduction over the ranks.
            if (steep.size() == 0)
              steep = zero;
            steep.copy_locally_owned_data_from(u);
            if (!slope_limiter)
              slope_limiter.emplace(problem.mapping(), dof_handler);
            slope_limiter->apply(u, *slopes, bounds.round_off);
          }

        const Grid<dim> &grid = *op_state.grid;
        Tally<double>    tally;
        for (unsigned int place = 0; place < grid.simplices.size();
             place              = grid.cell_end(place))
          {
                         const Simplex<dim>   &cell = grid.simplices[place];
                         Polynomial<dim>       own  = grid.polynomial(cell, u);
                         const Polynomial<dim> before =
              slopes ? grid.polynomial(cell, steep) : own;

                         // The slope limiter keeps only the plain mean.
                         if (slopes && grid.is_uneven)
              shift_mean(own, mean(before));
            if (grid.element.is_quadratic_simplex() && !grid.is_uneven)
              limit_nodes(own, bounds, tally);
            else
              limit_cell(own, bounds, tally);
            if (slopes || own.unknowns != before.unknowns)
              {
                             cell.dofs.write(own.unknowns, u);
                             changes[cell.index] = std::max(changes[cell.index],
                                               largest_difference(before, own));
              }
          }
        return make_report(tally, bounds);
      }

      const Problem<dim>             problem;
      const dealii::DoFHandler<dim> &dof_handler;
      const Communicator             comm;
      Operator                       op;
      OperatorState<dim>            &op_state = *core_of(op).state;

      std::optional<SlopeLimiter<dim>> slope_limiter;
      std::optional<TVBSettings>       own_slopes;
      const SolutionVector             zero;
      SolutionVector                   source{zero}, result{zero}, steep;

      const std::shared_ptr<const StateLayout> layout =
        layout_by_cells(*op_state.grid);

      /** For each entry of a State, its local index in a vector. */
      std::vector<unsigned int> indices;

      MassRates           rates;
      std::vector<double> changes;
    };
  } // namespace

  template <int dim>
  EngineFactory<dim>
  engine_factory(const OperatorType type, const InstructionSet instruction_set)
  {
    return [=](const Problem<dim>                     &problem,
               const std::shared_ptr<const Grid<dim>> &grid)
             -> std::unique_ptr<StageEngine<dim>> {
      if (type == OperatorType::fused)
        return grid->element.is_quadratic_simplex() ?
                 make_fused_engine(problem, grid, instruction_set) :
                 make_tabled_engine(problem, grid);
      AssertThrow(dim > 1 || type != OperatorType::matrix_free,
                  ExcInvalidInput("The matrix-free operator needs two or three "
                                  "dimensions, not segments."));

      // The operator shares the cells.
      Problem<dim> own  = problem;
      core_of(own).grid = grid;
      if constexpr (dim > 1)
        if (type == OperatorType::matrix_free)
          return std::make_unique<ComposedEngine<dim, MatrixFreeOperator<dim>>>(
            own);
      return std::make_unique<ComposedEngine<dim, MeshWorkerOperator<dim>>>(
        own);
    };
  }

  template EngineFactory<1>
  engine_factory(const OperatorType, const InstructionSet);
  template EngineFactory<2>
  engine_factory(const OperatorType, const InstructionSet);
  template EngineFactory<3>
  engine_factory(const OperatorType, const InstructionSet);
} // namespace DDG::internal
