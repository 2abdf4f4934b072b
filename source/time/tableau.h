#ifndef ddg_time_tableau_h
#define ddg_time_tableau_h

#include "error_control.h"

namespace DDG::internal
{
  /**
   * An L-stable, diagonally implicit Runge-Kutta method. Its implicit stages
   * share one diagonal entry, so that one factorisation serves a step, and the
   * last stage is the result.
   */
  struct Tableau
  {
    using Row = std::vector<double>;

    /** For smooth solutions: the implicit part of Kennedy and Carpenter's
     * ARK4(3)6L[2]SA. Its first stage is explicit, which gives it stage order
     * two, so it keeps its accuracy under boundary data that vary in time. */
    static const Tableau &
    kennedy_carpenter();

    /** For stiff reactions: Hairer and Wanner's SDIRK method of order four. It
     * has no explicit stage, whose rate would be huge wherever the limiter has
     * moved u a little off its equilibrium. */
    static const Tableau &
    hairer_wanner();

    /** For a nonlinear content or a ramp: Alexander's method of order two, with
     * no explicit stage either. A point that melts, saturates or runs dry has a
     * kink in time, so a higher order would gain nothing. */
    static const Tableau &
    alexander();

    double
    diagonal() const
    {
      return rows.back().back();
    }

    /** The share of the step at which a stage is. */
    double
    time_of(const std::size_t stage) const;

    /** The weights of the stages' rates, for the solution at a @p share of the
     * step. */
    Row
    dense_weights(const double share) const;

    ErrorModel model;

    /** The rows of Butcher's matrix. Each ends with its diagonal entry. */
    std::vector<Row> rows;

    /** The weights of a result of one order less, if there is one. */
    Row embedded = {};
  };
} // namespace DDG::internal

#endif
