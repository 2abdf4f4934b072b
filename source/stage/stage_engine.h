#ifndef ddg_stage_stage_engine_h
#define ddg_stage_stage_engine_h

#include <ddg/stage/stage.h>

#include "discretization.h"
#include "mesh/cell_graph.h"
#include "velocity/velocity_table.h"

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

    virtual void
    load(const State &state, const SolutionVector &u) = 0;

    virtual void
    store(const State &state, SolutionVector &u) = 0;

    /** The owned cells' part of a CellVector. */
    virtual void
    read(const State &state, double *values) = 0;

    virtual void
    write(const State &state, const double *values) = 0;

    /** Its numbers are still to be set. */
    virtual State
    make_state() = 0;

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

    /** See Stage::limiter_changes(). They count from the last load(). */
    virtual std::vector<double>
    limiter_changes() const = 0;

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

  /** Of the given @p type, or mesh-worker where the fused kernel cannot serve.
   */
  template <int dim>
  std::unique_ptr<StageEngine<dim>>
  make_engine(const Problem<dim>                          &problem,
              const std::shared_ptr<const CellTable<dim>> &table,
              const OperatorType   type            = OperatorType::fused,
              const InstructionSet instruction_set = InstructionSet::automatic);

  template <int dim>
  std::unique_ptr<StageEngine<dim>>
  make_fused_engine(const Problem<dim>                   &problem,
                    std::shared_ptr<const CellTable<dim>> table,
                    const InstructionSet                  instruction_set);
} // namespace DDG::internal

#endif
