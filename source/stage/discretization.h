#ifndef ddg_stage_discretization_h
#define ddg_stage_discretization_h

#include <ddg/limiters/bounds_report.h>
#include <ddg/scheme/scaling.h>

#include <ddg/scheme/scheme.h>

#include <optional>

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

    /** Store L(source, time) instead. Only the fused engine does. */
    bool rate_only = false;

    /** Whether the source may lie outside the bounds. The equation is then
     * continued linearly beyond them, and the proof does not cover the stage.
     */
    bool is_free = false;

    /** If set, the slope limiter acts with these, whatever the Scheme says. */
    std::optional<TVBSettings> slopes = {};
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
  };
} // namespace DDG::internal

#endif
