#include <ddg/limiters/bounds_limiter.h>
#include <ddg/limiters/tvb_limiter.h>
#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/scheme/stage_update.h>

#include <optional>

#include "operators/cell_values.h"
#include "stage_engine.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * A stage made of the parts that users call.
     */
    class ComposedEngine : public StageEngine
    {
    public:
      explicit ComposedEngine(const Problem<2> &problem)
        : dof_handler(problem.dof_handler())
        , op(problem)
        , limiter(problem.dof_handler(), problem.bounds())
      {
        if (problem.scheme().slope_limiter)
          slope_limiter.emplace(
            problem.mapping(), problem.dof_handler(), problem.scheme().tvb);
      }

      void
      load(const unsigned int slot, const SolutionVector &u) override
      {
        check_size(dof_handler, u);
        slots.at(slot) = u;
      }

      void
      store(const unsigned int slot, SolutionVector &u) override
      {
        check_size(dof_handler, u);
        u = slots.at(slot);
      }

      BoundsReport
      run(const StageRequest &request) override
      {
        const SolutionVector &old = slots.at(request.old),
                             &u   = slots.at(request.source);
        SolutionVector &dst       = slots.at(request.destination);

        op.internal_apply(dst, u, request.time, request.range);
        for (unsigned int i = 0; i < dst.locally_owned_size(); ++i)
          dst.local_element(i) = combine(old.local_element(i),
                                         u.local_element(i),
                                         dst.local_element(i),
                                         request.weight,
                                         request.step);
        return limit(request.destination, request.bounds);
      }

      BoundsReport
      limit(const unsigned int slot, const Enforcement &bounds) override
      {
        if (slope_limiter)
          slope_limiter->apply(slots.at(slot));
        return limiter.internal_apply(slots.at(slot), bounds);
      }

      void
      set_velocity(const VelocityTable &velocity) override
      {
        op.internal_set_velocity(velocity);
      }

    private:
      const dealii::DoFHandler<2>        &dof_handler;
      MeshWorkerOperator<2>               op;
      BoundsLimiter<2>                    limiter;
      std::optional<TVBLimiter<2>>        slope_limiter;
      std::array<SolutionVector, n_slots> slots;
    };
  } // namespace

  std::unique_ptr<StageEngine>
  make_composed_engine(const Problem<2> &problem)
  {
    return std::make_unique<ComposedEngine>(problem);
  }
} // namespace DDG::internal
