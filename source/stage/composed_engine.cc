
#include <ddg/limiters/tvb_limiter.h>
#include <ddg/operators/matrix_free_operator.h>
#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/scheme/stage_update.h>

#include <optional>

#include "limiters/reporting.h"
#include "mesh/cell_values.h"
#include "operators/operator_state.h"
#include "stage_engine.h"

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
      if (u.shape().degree == 1)
        make_linear(nodal);
      limit_cell(nodal, bounds, tally);
      for (unsigned int i = 0; i < u.shape().basis.size(); ++i)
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
      }

      void
      load(const unsigned int slot, const SolutionVector &u) override
      {
        check_size(dof_handler, u);
        vector_in(slot).copy_locally_owned_data_from(u);
        std::fill(changes.begin(), changes.end(), 0.);
      }

      void
      store(const unsigned int slot, SolutionVector &u) override
      {
        check_size(dof_handler, u);
        u.copy_locally_owned_data_from(vector_in(slot));
      }

      void
      read(const unsigned int slot, double *values) override
      {
        const SolutionVector &u = vector_in(slot);
        for_each_unknown([&](const auto dof) { *values++ = u(dof); });
      }

      void
      write(const unsigned int slot, const double *values) override
      {
        SolutionVector &u = vector_in(slot);
        for_each_unknown([&](const auto dof) { u(dof) = *values++; });
      }

      SlotValues
      values(const unsigned int slot) override
      {
        return {vector_in(slot).begin(), vector_in(slot).end()};
      }

      BoundsReport
      run(const StageRequest &request) override
      {
        const SolutionVector &old = vector_in(request.old),
                             &u   = vector_in(request.source);
        SolutionVector &dst       = vector_in(request.destination);

        op.internal_state().point_values = request.point_values;
        op.internal_state().prepare(
          u, request.time, request.range, request.is_free, request.ramp);
        op.internal_state().scheme.variant =
          request.variant.value_or(problem.scheme().variant);
        op.internal_loop(dst);
        rates = op.internal_state().mass_rates();
        if (request.rate_only)
          return merge_ranks(comm, {}, &rates);
        for (unsigned int i = 0; i < dst.locally_owned_size(); ++i)
          dst.local_element(i) = combine(old.local_element(i),
                                         u.local_element(i),
                                         dst.local_element(i),
                                         request.weight,
                                         request.step);
        return merge_ranks(
          comm,
          limit_own_cells(
            dst, request.bounds, request.slopes ? request.slopes : own_slopes),
          &rates);
      }

      BoundsReport
      limit(const unsigned int                slot,
            const Enforcement                &bounds,
            const std::optional<TVBSettings> &slopes) override
      {
        return merge_ranks(comm,
                           limit_own_cells(vector_in(slot),
                                           bounds,
                                           slopes ? slopes : own_slopes));
      }

      void
      set_velocity(const VelocityTable<dim> &velocity) override
      {
        op.internal_state().given_velocity = &velocity;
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

    private:
      SolutionVector &
      vector_in(const unsigned int slot)
      {
        return slots.try_emplace(slot, zero).first->second;
      }

      /** In the order of a CellVector. */
      template <typename Visitor>
      void
      for_each_unknown(const Visitor &visit)
      {
        const CellTable<dim> &table = *op.internal_state().table;
        for (unsigned int place = 0; place < table.simplices.size();
             place              = table.cell_end(place))
          std::for_each(table[place].dofs.begin(),
                        table[place].dofs.end(),
                        std::cref(visit));
      }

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
            slope_limiter->internal_apply(u, *slopes, bounds.round_off);
          }

        const CellTable<dim> &table = *op.internal_state().table;
        Tally<double>         tally;
        for (unsigned int place = 0; place < table.simplices.size();
             place              = table.cell_end(place))
          {
                         const Simplex<dim>   &cell = table.simplices[place];
                         Polynomial<dim>       own  = table.polynomial(cell, u);
                         const Polynomial<dim> before =
              slopes ? table.polynomial(cell, steep) : own;

                         // The slope limiter keeps only the plain mean.
                         if (slopes && table.is_uneven)
              shift_mean(own, mean(before));
            if (table.shape.is_nodal && !table.is_uneven)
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

      std::optional<TVBLimiter<dim>>         slope_limiter;
      std::optional<TVBSettings>             own_slopes;
      const SolutionVector                   zero;
      SolutionVector                         steep;
      std::map<unsigned int, SolutionVector> slots;
      MassRates                              rates;
      std::vector<double>                    changes;
    };
  } // namespace

  template <int dim>
  std::unique_ptr<StageEngine<dim>>
  make_engine(const Problem<dim>                          &problem,
              const std::shared_ptr<const CellTable<dim>> &table,
              const OperatorType                           type,
              const InstructionSet                         instruction_set)
  {
    if (type == OperatorType::fused && has_simplices(problem.dof_handler()))
      return make_fused_engine(problem, table, instruction_set);
    AssertThrow(dim > 1 || type != OperatorType::matrix_free,
                ExcInvalidInput("The matrix-free operator needs triangles or "
                                "tetrahedra, not segments."));
    if constexpr (dim > 1)
      if (type == OperatorType::matrix_free)
        return std::make_unique<ComposedEngine<dim, MatrixFreeOperator<dim>>>(
          problem);
    return std::make_unique<ComposedEngine<dim, MeshWorkerOperator<dim>>>(
      problem);
  }

  template std::unique_ptr<StageEngine<1>>
  make_engine(const Problem<1> &,
              const std::shared_ptr<const CellTable<1>> &,
              const OperatorType,
              const InstructionSet);
  template std::unique_ptr<StageEngine<2>>
  make_engine(const Problem<2> &,
              const std::shared_ptr<const CellTable<2>> &,
              const OperatorType,
              const InstructionSet);
  template std::unique_ptr<StageEngine<3>>
  make_engine(const Problem<3> &,
              const std::shared_ptr<const CellTable<3>> &,
              const OperatorType,
              const InstructionSet);
} // namespace DDG::internal
