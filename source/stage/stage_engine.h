#ifndef ddg_stage_stage_engine_h
#define ddg_stage_stage_engine_h

#include <ddg/scheme/scaling.h>
#include <ddg/stage/stage.h>

#include "analysis/boundary_range.h"
#include "mesh/cell_table.h"
#include "operators/mass_rates.h"
#include "velocity/velocity_sampler.h"

namespace DDG::internal
{
  /**
   * destination = limit(old + weight (source + step L(source, time) - old)),
   * between slots of a StageEngine. The destination differs from the other two.
   */
  struct StageRequest
  {
    unsigned int old, source, destination;
    double       weight, time, step;

    /** The values that the wave speeds must cover. */
    Interval    range;
    Enforcement bounds;

    /** Store L(source, time) instead. Only the fused engine does. */
    bool rate_only = false;
  };

  /**
   * Runs stages on solutions that it keeps in the layout that suits it. Reports
   * and rates are those of all ranks.
   */
  class StageEngine
  {
  public:
    static constexpr unsigned int n_slots = 3;

    virtual ~StageEngine() = default;

    virtual void
    load(const unsigned int slot, const SolutionVector &u) = 0;

    virtual void
    store(const unsigned int slot, SolutionVector &u) = 0;

    virtual BoundsReport
    run(const StageRequest &request) = 0;

    /**
     * Only the limiters, in place.
     */
    virtual BoundsReport
    limit(const unsigned int slot, const Enforcement &bounds) = 0;

    /**
     * Add the flux b u from now on. Call again when the table has changed.
     */
    virtual void
    set_velocity(const VelocityTable &velocity) = 0;

    /** Of the last run(). */
    virtual const MassRates &
    mass_rates() const = 0;

    /** See Stage::limiter_changes(). They count from the last load(). */
    virtual std::vector<double>
    limiter_changes() const = 0;

    /**
     * The velocity that a stage from @p slot would use, if the engine derives
     * one from the solution.
     */
    virtual const VelocityTable *
    velocity_of(const unsigned int /*slot*/)
    {
      return nullptr;
    }
  };

  std::unique_ptr<StageEngine>
  make_fused_engine(
    const Problem<2>                    &problem,
    std::shared_ptr<const TriangleTable> table,
    const InstructionSet instruction_set = InstructionSet::automatic);

  std::unique_ptr<StageEngine>
  make_composed_engine(const Problem<2> &problem, const OperatorType type);

  /**
   * What a Stage shares with the integrators.
   */
  struct StageParts
  {
    /**
     * The values that a stage from @p u at @p time will meet. Throws if @p u or
     * the mesh no longer fit.
     */
    Interval
    range_of(const SolutionVector &u, const double time) const;

    /** For a solution within @p range. */
    Enforcement
    enforcement(const double time, const Interval &range) const;

    /** The engine's run(), with the equation's velocity at that time. */
    BoundsReport
    run(const StageRequest &request);

    const Problem<2>                           problem;
    const std::shared_ptr<const TriangleTable> table;
    const BoundaryRange                        boundary_range;
    std::unique_ptr<StageEngine>               engine;

    mutable VelocitySampler velocity{problem, table};
    std::uint64_t           engines_velocity_version = 0;
  };
} // namespace DDG::internal

#endif
