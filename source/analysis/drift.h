#ifndef ddg_analysis_drift_h
#define ddg_analysis_drift_h

#include <ddg/operators/problem.h>

#include <optional>

#include "scattered_points.h"

namespace DDG::internal
{
  /**
   * Finds what would move a constant state during a run.
   */
  class Drift
  {
  public:
    Drift(const Problem<2> &problem, const double start, const double end);

    /**
     * A clause on what moves u = @p c in the direction of @p sign, or nothing.
     * A @p quick look skips the search for short pulses.
     */
    std::optional<std::string>
    find(const double c, const double sign, const bool quick = false) const;

    /** Whether find() may give different answers for different c. */
    bool
    depend_on_value() const;

  private:
    using Objection = std::optional<std::string>;

    Objection
    of_source(const double c, const double sign, const bool quick) const;

    Objection
    of_flux(const double c, const double sign) const;

    void
    scan_boundary_fluxes();

    void
    scan_velocity();

    bool
    is_wall(const Triangle &cell, const unsigned int face) const;

    const Problem<2>                          &problem;
    const Terms                                terms;
    const std::shared_ptr<const TriangleTable> table;
    const double                               start, end;

    ScatteredPoints source_points;
    bool            flux_can_move = false;
    Objection       lowering_boundary, raising_boundary, compression;
  };
} // namespace DDG::internal

#endif
