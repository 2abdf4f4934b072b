#ifndef ddg_operator_stage_engine_h
#define ddg_operator_stage_engine_h

#include <ddg/operators/problem.h>
#include <ddg/stage/operator_type.h>
#include <ddg/types.h>

#include "discretization.h"
#include "grid/cell_graph.h"
#include "model/velocity/velocity_table.h"

namespace DDG::internal
{
  /**
   * One way to run the stages of a Discretization: fused, or composed of an
   * operator and the limiters.
   */
  template <int dim>
  class StageEngine
  {
  public:
    virtual ~StageEngine() = default;

    /** That of the States which it works on. */
    virtual const std::shared_ptr<const StateLayout> &
    state_layout() const = 0;

    virtual BoundsReport
    run(const StageRequest &request) = 0;

    /** Only the limiters, in place. See StageRequest::slopes. */
    virtual BoundsReport
    limit(const State                      &state,
          const Enforcement                &bounds,
          const std::optional<TVBSettings> &slopes) = 0;

    /** Add the flux b u from now on. Call again when the table has changed. */
    virtual void
    set_velocity(const VelocityTable<dim> &velocity) = 0;

    /** Multiply that by @p factor from now on. Returns false if it cannot. */
    virtual bool
    scale_velocity(const double /*factor*/)
    {
      return false;
    }

    /** Whether run() heeds StageRequest::recurrence. */
    virtual bool
    takes_recurrence() const
    {
      return false;
    }

    /** Of the last run(). */
    virtual const MassRates &
    mass_rates() const = 0;

    /** See Stage::limiter_changes(). */
    virtual std::vector<double>
    limiter_changes() const = 0;

    virtual void
    forget_limiter_changes() = 0;

    /** Whether it derives a velocity from the solution. */
    virtual bool
    drives_velocity() const
    {
      return false;
    }

    /**
     * The velocity that a stage from @p state would use, if the engine derives
     * one from the solution.
     */
    virtual const VelocityTable<dim> *
    velocity_of(const State & /*state*/)
    {
      return nullptr;
    }
  };

  /** Makes the engine of a problem, on its cells. */
  template <int dim>
  using EngineFactory = std::function<std::unique_ptr<StageEngine<dim>>(
    const Problem<dim> &,
    const std::shared_ptr<const Grid<dim>> &)>;

  /** For any element. */
  template <int dim>
  std::unique_ptr<StageEngine<dim>>
  make_tabled_engine(const Problem<dim>              &problem,
                     std::shared_ptr<const Grid<dim>> grid);

  /** If the element is_quadratic_simplex(). */
  template <int dim>
  std::unique_ptr<StageEngine<dim>>
  make_fused_engine(const Problem<dim>              &problem,
                    std::shared_ptr<const Grid<dim>> grid,
                    const InstructionSet             instruction_set);
} // namespace DDG::internal

#endif
