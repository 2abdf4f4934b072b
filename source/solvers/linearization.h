#ifndef ddg_solvers_linearization_h
#define ddg_solvers_linearization_h

#include "jacobian.h"
#include "linear_solver.h"
#include "operator/operator.h"

namespace DDG::internal
{
  /**
   * What Newton's method needs of an Operator to solve $E(z) - \tau L(z) = b$:
   * L, its Jacobian J, and solves with $E' - \tau J$.
   *
   * The unknown z and its *level* E are both just u, unless the content is
   * nonlinear. Then z is the NewtonVariable, and E the content in units of u.
   */
  class Linearization
  {
  public:
    /** Throws unless it fits_in_memory(). */
    explicit Linearization(Operator &op);

    /** On all ranks together. */
    static bool
    fits_in_memory(const CellGraph &graph);

    /** Make z suit the values that the Operator covers. Returns whether it has
     * a new meaning. See NewtonVariable::fit(). */
    bool
    fit(const double time, const bool ignores_content = false);

    /** z for a @p state. */
    State
    unknown_of(const State &state);

    /** E for the @p values of a state. */
    State
    level_of(State values) const;

    /** Change the @p values of a state from those with one E to those with
     * another. */
    void
    move_level(const State &to, const State &from, State &values) const;

    /** L(z), in the units of E. The Operator then has its mass_rates(). */
    State
    evaluate(const State &z, const double time);

    /** E(z), given the @p z of the last evaluate(). */
    const State &
    level(const State &z) const
    {
      return variable ? last_level : z;
    }

    /** The mass of a change of E. */
    double
    mass_of(const State &change) const;

    /** The same, given only its @p means. */
    double
    mass_of_means(std::vector<double> means) const;

    /** Find J at @p z, and factor. Returns false if that fails. */
    bool
    linearize(const State &z, const double time, const double tau);

    /** Steps that divide an interval evenly differ by round-off. */
    bool
    has_factors_for(const double wanted_tau) const
    {
      return std::abs(tau - wanted_tau) <= 1e-6 * wanted_tau;
    }

    /** Factor with the J that there is. */
    bool
    factor(const double tau);

    /** See LinearSolver::solve(). */
    bool
    solve(State &values, const double tolerance);

    /** Multiply by E'. */
    void
    apply_level_slope(State &values) const;

    /** What each entry of the budget loses in a @p step, when the state rises
     * by one. */
    MassRates
    losses_in(const double step) const;

    /** In L2. */
    double
    norm(const State &u) const
    {
      return graph.norm(u);
    }

    Operator        &op;
    const CellGraph &graph;

    /** That of the factors. If it is zero there are none, and no J. */
    double tau = 0.;

    /** Null unless the content is nonlinear. */
    NewtonVariable *const variable;

    /** It is added to E' in the next factors, which shortens the updates where
     * the matrix is nearly singular. */
    double damping = 0.;

    /** How each entry of the budget changes when a constant is added to z. */
    MassRates sensitivity;

  private:
    /** The increment of the differences, for a solution @p z with that @p rate.
     */
    double
    usual_increment(const State &z, const State &rate, const double tau) const;

    /** That, for each cell and ghost. */
    std::vector<double>
    increments(const State &z, const double time, const double usual) const;

    /** From columns along the variable's directions, to columns along the
     * unknowns. */
    void
    turn_block(double *block) const;

    /** With a variable: E at the last evaluate(), the diagonal blocks of J,
     * those of E', and the mean rise of the content for a unit of z. */
    State               last_level;
    std::vector<double> diagonal, level_blocks;
    double              storage = 1.;

    Jacobian                      jacobian;
    std::unique_ptr<LinearSolver> solver;
    bool                          is_direct;

    /** The solver's vector. */
    std::vector<double> rows;
  };
} // namespace DDG::internal

#endif
