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
   *
   * In a closed system, reactions keep sums of the masses that nobody has
   * named. Newton's method would lose those, so it is left to the steps to find
   * such a state.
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
      State   state, u;
      Budgets rates;
    };

    /** Start from the run's solution. Returns nothing, unless Newton's method
     * converges and the budget balances. Throws if the budget shows that there
     * is no root. */
    std::optional<Root>
    solve(const double time);

    /** Whether the @p rates add up to zero, as well as can be expected. */
    bool
    is_balanced(const Budgets &rates) const;

    /** How fast the worst disturbance of the last root grows, or of a @p state
     * at rest. It is zero if none does. */
    double
    instability(const double time, const State &state = {});

    /** Whether solve() can find anything. */
    bool
    can_solve() const
    {
      return !(has_closed_parts && (op.character.has_content || op.size() > 1));
    }

    /** About how long the fastest process takes, if any has a time of its own.
     */
    double
    unit_of_time() const;

  private:
    class SteadyEquation;

    /** instability(), with the Jacobian that there is. The search starts from a
     * disturbance, and from the @p fastest rate. */
    double
    feedback_instability(const State &start, const double fastest);

    /** Run Newton's method on `z`, and find the budget's @p rates there.
     * Returns whether it converges. */
    bool
    iterate(const double time, Budgets &rates);

    Controller &run;
    Operator   &op;
    /** For each connected part: whether all unknowns can leave it. */
    const std::vector<bool> is_open;
    const bool              has_closed_parts =
      std::count(is_open.begin(), is_open.end(), false) > 0;

    /** The range of the initial and the boundary values. */
    const Ranges data;

    /** Under a constant u: all supplies without their signs, and the sum of
     * those to closed parts, which cancel only as well as they are integrated.
     */
    ByUnknown<double> gross_supply;
    double            net_supply = 0.;

    /** Newton's unknown, and how much the budget's entries change with it. */
    State             z;
    ByUnknown<double> sensitivity;
  };
} // namespace DDG::internal

#endif
