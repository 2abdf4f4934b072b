#ifndef ddg_stage_discretization_h
#define ddg_stage_discretization_h

#include <ddg/limiters/bounds_report.h>
#include <ddg/scheme/scaling.h>

#include <ddg/scheme/scheme.h>

#include <optional>

#include "mesh/jump_meter.h"
#include "mesh/linear_space.h"
#include "operators/mass_rates.h"

namespace DDG::internal
{
  /**
   * destination = limit(old + weight (source + step L(source, time) - old)),
   * between slots. The destination differs from the other two.
   */
  struct StageRequest
  {
    unsigned int old, source, destination;
    double       weight, time, step;

    /** The values that the wave speeds must cover. */
    Interval    range;
    Enforcement bounds;

    /** Store L(source, time) instead. */
    bool rate_only = false;

    /** Whether the source may lie outside the bounds. The equation is then
     * continued linearly beyond them, and the proof does not cover the stage.
     */
    bool is_free = false;

    /** If set, the slope limiter acts with these, whatever the Scheme says. */
    std::optional<TVBSettings> slopes = {};

    /** If set, it takes the place of the Scheme's. */
    std::optional<Variant> variant = {};
  };

  /** A slot's numbers in the engine's own layout, for sums of solutions. */
  using SlotValues = boost::iterator_range<double *>;

  /** Where mass comes and goes in a way that depends on the solution. */
  struct Openings
  {
    /** One for each such entry of the budget, and zero for the others. */
    MassRates entries;

    /** For each of CellGraph::parts, whether it has any. */
    std::vector<bool> parts;
  };

  /**
   * Space, as a time method sees it. Solutions lie in numbered slots, in
   * whatever layout suits the operator. A slot is made when it is first used,
   * so a method takes as many as it needs. Reports and rates are those of all
   * ranks.
   */
  class Discretization
  {
  public:
    virtual ~Discretization() = default;

    virtual BoundsReport
    run(const StageRequest &request) = 0;

    /** Of the last run(). */
    virtual const MassRates &
    mass_rates() const = 0;

    /** For a solution within @p range. */
    virtual Enforcement
    enforcement(const double time, const Interval &range) const = 0;

    /** Only the limiters, in place. */
    virtual BoundsReport
    limit(const unsigned int slot, const Enforcement &bounds) = 0;

    /** They may be changed. */
    virtual SlotValues
    values(const unsigned int slot) = 0;

    /** The owned cells' unknowns. @p u gets room for the ghosts too. */
    virtual void
    read(const unsigned int slot, CellVector &u) = 0;

    virtual void
    write(const unsigned int slot, const CellVector &u) = 0;

    /** It is made when it is first needed, by all ranks together. So are the
     * next three. */
    virtual const CellGraph &
    graph() = 0;

    virtual const JumpMeter &
    jump_meter() = 0;

    virtual LinearSpace
    linear_space() = 0;

    virtual Openings
    openings() = 0;
  };
} // namespace DDG::internal

#endif
