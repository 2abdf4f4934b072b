#ifndef ddg_limiters_bounds_report_h
#define ddg_limiters_bounds_report_h

#include <ddg/scheme/interval.h>

namespace DDG
{
  /**
   * What the limiter found in a solution.
   */
  struct BoundsReport
  {
    /**
     * An interval that holds all polynomials after limiting, though not
     * tightly.
     */
    Interval range = internal::empty_interval;

    /** The furthest that a cell mean lay outside the bounds. */
    double mean_stray = 0.;

    /** The furthest that a polynomial lies outside them after limiting. */
    double violation = 0.;

    /** The stray that rounding alone can explain. */
    double round_off = 0.;

    /** Whether every value is finite. */
    bool finite = true;

    /**
     * Whether the solution may be used. If not, redo the step with a shorter
     * one: the limiter cannot move a mean without destroying mass.
     */
    bool
    succeeded() const
    {
      return finite && mean_stray <= round_off;
    }

    /**
     * Add the report on further cells.
     */
    void
    merge(const BoundsReport &other)
    {
      range      = internal::hull(range, other.range);
      mean_stray = std::max(mean_stray, other.mean_stray);
      violation  = std::max(violation, other.violation);
      round_off  = std::max(round_off, other.round_off);
      finite     = finite && other.finite;
    }
  };
} // namespace DDG

#endif
