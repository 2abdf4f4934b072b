#include <ddg/limiters/bounds_limiter.h>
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
    /**
     * A stage made of the parts that users call.
     */
    template <typename Operator>
    class ComposedEngine : public StageEngine
    {
    public:
      explicit ComposedEngine(const Problem<2> &problem)
        : dof_handler(problem.dof_handler())
        , comm(communicator_of(dof_handler))
        , op(problem)
        , limiter(problem.dof_handler(), problem.bounds())
        , changes(dof_handler.get_triangulation().n_active_cells(), 0.)
      {
        if (problem.scheme().slope_limiter)
          slope_limiter.emplace(
            problem.mapping(), problem.dof_handler(), problem.scheme().tvb);
        slots.fill(make_vector(dof_handler));
      }

      void
      load(const unsigned int slot, const SolutionVector &u) override
      {
        check_size(dof_handler, u);
        slots.at(slot).copy_locally_owned_data_from(u);
        std::fill(changes.begin(), changes.end(), 0.);
      }

      void
      store(const unsigned int slot, SolutionVector &u) override
      {
        check_size(dof_handler, u);
        u.copy_locally_owned_data_from(slots.at(slot));
      }

      BoundsReport
      run(const StageRequest &request) override
      {
        const SolutionVector &old = slots.at(request.old),
                             &u   = slots.at(request.source);
        SolutionVector &dst       = slots.at(request.destination);

        op.internal_state().prepare(u, request.time, request.range);
        op.internal_loop(dst);
        rates = op.internal_state().mass_rates();
        for (unsigned int i = 0; i < dst.locally_owned_size(); ++i)
          dst.local_element(i) = combine(old.local_element(i),
                                         u.local_element(i),
                                         dst.local_element(i),
                                         request.weight,
                                         request.step);
        return merge_ranks(comm, limit_own_cells(dst, request.bounds), &rates);
      }

      BoundsReport
      limit(const unsigned int slot, const Enforcement &bounds) override
      {
        return merge_ranks(comm, limit_own_cells(slots.at(slot), bounds));
      }

      void
      set_velocity(const VelocityTable &velocity) override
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
      BoundsReport
      limit_own_cells(SolutionVector &u, const Enforcement &bounds)
      {
        const SolutionVector before = u;
        if (slope_limiter)
          slope_limiter->internal_apply(u, bounds.round_off);
        const BoundsReport report = limiter.internal_apply(u, bounds);

        for (const auto &cell : owned_cells(dof_handler))
          {
            const CellDofs dofs(cell);
            double        &change = changes[cell->active_cell_index()];
            if (std::any_of(dofs.begin(), dofs.end(), [&](const auto dof) {
                  return u(dof) != before(dof);
                }))
              change = std::max(change, difference_on(cell, before, u));
          }
        return report;
      }

      const dealii::DoFHandler<2>        &dof_handler;
      const Communicator                  comm;
      Operator                            op;
      BoundsLimiter<2>                    limiter;
      std::optional<TVBLimiter<2>>        slope_limiter;
      std::array<SolutionVector, n_slots> slots;
      MassRates                           rates;
      std::vector<double>                 changes;
    };
  } // namespace

  std::unique_ptr<StageEngine>
  make_composed_engine(const Problem<2> &problem, const OperatorType type)
  {
    if (type == OperatorType::matrix_free)
      return std::make_unique<ComposedEngine<MatrixFreeOperator<2>>>(problem);
    return std::make_unique<ComposedEngine<MeshWorkerOperator<2>>>(problem);
  }
} // namespace DDG::internal
