#ifndef ddg_time_steady_solver_h
#define ddg_time_steady_solver_h

#include "controller.h"

namespace DDG::internal
{
  /**
   * Newton's method for L(u) = 0, and the checks of its result.
   *
   * Each iteration is an implicit Euler step that is far longer than anything
   * in the problem takes. That is Newton's step, but its matrix is regular even
   * where nothing fixes the level of u. A connected part without openings keeps
   * its mass. If there is no such part, a nonlinear content plays no role.
   */
  class SteadySolver
  {
  public:
    /** Throws if mass keeps entering or leaving a part that has no openings.
     * The @p run must have a plan for the @p time. */
    SteadySolver(Controller &run, const double time);

    /** A solution of L(u) = 0, neither repaired nor limited. */
    struct Root
    {
      State     state, u;
      MassRates rates;
    };

    /** From the run's solution. Nothing, unless Newton's method converges and
     * the budget balances. Throws if the budget shows that there is no root. */
    std::optional<Root>
    solve(const double time);

    /** Whether the @p rates add up to zero, as well as can be expected. */
    bool
    is_balanced(const MassRates &rates) const;

    /** How fast the worst disturbance of the last root grows; zero if none
     * does.
     */
    double
    instability(const double time);

    /** About how long the fastest process takes, if any has a time of its own.
     */
    double
    unit_of_time() const;

  private:
    class SteadyEquation;

    /** Returns whether it converges. */
    bool
    iterate(const double time, MassRates &rates);

    Controller             &run;
    Operator               &op;
    const std::vector<bool> is_open;
    const bool              has_closed_parts =
      std::count(is_open.begin(), is_open.end(), false) > 0;

    /** The range of the initial and the boundary values. */
    const Interval data;

    /** Under a constant u: all supplies without their signs, and the sum of
     * those to closed parts, which cancel only as well as they are integrated.
     */
    double gross_supply = 0., net_supply = 0.;

    /** Newton's unknown, and how much the budget's entries change with it. */
    State  z;
    double sensitivity = 0.;
  };
} // namespace DDG::internal

#endif
