#ifndef ddg_time_shock_watch_h
#define ddg_time_shock_watch_h

#include "operator/operator.h"

namespace DDG::internal
{
  /**
   * Turns the slope limiter on while a nonlinear flux has made shocks. Their
   * ripples lie inside the bounds, where the other limiter does not see them,
   * and can settle into a shock that violates the entropy condition.
   *
   * With h the cells' size and L the domain's, a smooth solution's jumps
   * between cells are of order $(h / L)^3$ times its range, and a shock's of
   * order one. The threshold is of order h / L, and so is the increment that
   * the limiter then leaves alone. Neither has units, and a smooth solution is
   * never touched.
   */
  class ShockWatch
  {
  public:
    explicit ShockWatch(Operator &op)
      : op(op)
    {
    }

    /** At a solution within the values that the Operator covers. Returns each
     * unknown's largest jump if it has a shock, and otherwise zero. */
    ByUnknown<double>
    look(const State &state, const double time);

    /** Nothing for an unknown that has no shock. */
    SlopeSettings
    settings() const;

    void
    transfer(SavedState &state);

  private:
    bool
    is_wanted(const unsigned int c) const
    {
      const Scheme &scheme = op[c].character.scheme;
      return op[c].character.has_flux && !op[c].character.is_steady &&
             scheme.automatic_slope_limiter && scheme.limiter &&
             !scheme.slope_limiter;
    }

    Operator &op;

    /** The slope limiter's constant M, for each unknown that has a shock. */
    ByUnknown<std::optional<double>> m;
  };
} // namespace DDG::internal

#endif
