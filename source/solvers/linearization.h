#ifndef ddg_solvers_linearization_h
#define ddg_solvers_linearization_h

#include "jacobian.h"
#include "system_solver.h"

namespace DDG::internal
{
  /**
   * What Newton's method needs of an Operator to solve $E(z) - \tau L(z) = b$:
   * L, its Jacobian J, and solves with $E' - \tau J$.
   *
   * The unknown z and its *level* E are both just u, unless the content is
   * nonlinear. Then z is the NewtonVariable, and E the content in units of u.
   *
   * Where an unknown's diffusion does not depend on it, a solver may do without
   * its matrix, and take differences of L instead.
   *
   * J has a part for each unknown and each that its equation reads. A part is
   * local unless the two meet in a face's terms.
   *
   * A steady unknown has no E, and its rows are just $-L(z) = 0$, divided by
   * its fastest rate. Where nothing sets its level, one cell pins that in the
   * matrix, and updates keep its mean.
   */
  class Linearization
  {
  public:
    /** For all unknowns that are not fixed. Throws unless it fits_in_memory().
     */
    explicit Linearization(Operator &op)
      : Linearization(op, op.unfixed)
    {
    }

    /** For those @p members, beside which the other unknowns are data. */
    Linearization(Operator &op, Operator::Numbers members);

    /** On all ranks together. */
    static bool
    fits_in_memory(Operator &op, const Operator::Numbers &members);

    /** Whether one solve gives the solution of the equation itself. */
    bool
    is_exact() const;

    /** Make z suit the values that the Operator covers. Returns whether it has
     * a new meaning. See NewtonVariable::fit(). */
    bool
    fit(const double time, const bool ignores_content = false);

    /** z for a @p state at a @p time. */
    State
    unknown_of(const State &state, const double time);

    /** E for the @p values of a state. */
    State
    level_of(State values) const;

    /** Change the @p values of a state from those with one E to those with
     * another. */
    void
    move_level(const State &to, const State &from, State &values) const;

    /** L(z), in the units of E. The Operator then has its mass_rates(). */
    State
    evaluate(const State                      &z,
             const double                      time,
             const std::optional<unsigned int> only = {});

    /** E(z), given the @p z of the last evaluate(). */
    State
    level(State z) const;

    /** The mass of a @p change of E, for unknown @p c. */
    double
    mass_of(const State &change, const unsigned int c) const;

    /** The same, given only that one's @p means. */
    double
    mass_of_means(std::vector<double> means, const unsigned int c) const;

    /** Find J at @p z, and factor. Returns false if that fails. */
    bool
    linearize(const State &z, const double time, const double tau);

    /** Whether the factors are for that tau. */
    bool
    has_factors_for(const double wanted_tau) const
    {
      // Steps that divide an interval evenly differ by round-off.
      constexpr double slack = 1e-6;
      return std::abs(tau - wanted_tau) <= slack * wanted_tau;
    }

    /** Factor with the J that there is. */
    bool
    factor(const double tau);

    /** The share of Newton's tolerance that a solve gets, so that its error
     * does not decide whether the iteration ends. */
    static constexpr double share_of_solver = 0.3;

    /** See LinearSolver::solve(). There is a tolerance for each unknown. */
    bool
    solve(State &values, const std::vector<double> &tolerances);

    bool
    solve(State &values, const double tolerance)
    {
      return solve(values, std::vector<double>(op.size(), tolerance));
    }

    /** Multiply each unknown by the slope of its own E. */
    void
    apply_level_slope(State &values) const;

    /** What each entry of the budgets loses in a @p step, when the state rises
     * by one. */
    Budgets
    losses_in(const double step) const;

    /** For a steady unknown: the mean of some @p values on each connected part
     * where nothing sets its level, and zero on the others. It is empty if
     * there is no such part. */
    std::vector<double>
    free_means(const State &values, const unsigned int c) const;

    /** Take the free_means() off the @p values. */
    void
    remove_free_means(State &values, const unsigned int c) const;

    /** Call `visit(c, variable)` for each unknown whose content is nonlinear.
     */
    template <typename Visitor>
    void
    for_each_variable(const Visitor &visit) const
    {
      for (unsigned int c = 0; c < variables.size(); ++c)
        if (variables[c] != nullptr)
          visit(c, *variables[c]);
    }

    Operator               &op;
    const CellGraph        &graph;
    const Operator::Numbers members;

    /** The members that are steady. */
    Operator::Numbers steady;

    /** The step of the steady members, in units of their fastest process. It
     * stands for an infinite one, and a shorter one damps the updates. */
    static constexpr double endless_step = 1e30;
    double                  steady_tau   = endless_step;

    /** The tau of the factors. If it is zero there are none, and no J. */
    double tau = 0.;

    /** It is added to each nonlinear content's E' in the next factors, which
     * shortens the updates where the matrix is nearly singular. */
    double damping = 0.;

    /** A tau that is longer than this stands for no step, as in the search for
     * a steady state. */
    double longest_change = infinity;

    /** How each entry of an unknown's budget changes when a constant is added
     * to its z. */
    Budgets sensitivity;

  private:
    class Action;

    struct Part
    {
      unsigned int row, column;
      Jacobian     jacobian;

      /** If the row's content is nonlinear: the diagonal blocks of J, and those
       * of E'. */
      std::vector<double> diagonal = {}, level_blocks = {};

      /** If it is set, it finds the matrix when that is needed. */
      std::unique_ptr<JacobianAction> action = {};
    };

    /** The arguments and the result of the last evaluate() of all rows. It is
     * kept only for an Action. */
    struct Iterate
    {
      State  z, rate;
      double time = 0.;
    };
    std::optional<Iterate> latest;

    /** The increment of the differences, for unknown @p c of a solution @p z
     * with that @p rate. */
    double
    usual_increment(const unsigned int c,
                    const State       &z,
                    const State       &rate,
                    const double       tau) const;

    /** The increment for the unknown's own equation. */
    double
    own_increment(const unsigned int c, const double usual) const;

    /** The increment for each cell and ghost. */
    std::vector<double>
    increments(const unsigned int c,
               const State       &z,
               const double       time,
               const double       usual) const;

    /** Find a @p part of J at @p z, where L is the @p rate and the contents
     * have the @p levels. Returns whether this rank's entries are finite. */
    bool
    find_part(Part                     &part,
              const State              &z,
              const State              &rate,
              const std::vector<State> &levels,
              const double              time,
              const double              delta);

    /** Find the `sensitivity` and the storage of unknown @p c, by adding the
     * constant @p delta to its z. */
    void
    find_sensitivity(const unsigned int c,
                     const State       &z,
                     const MassRates   &rates,
                     const State       &level,
                     const double       time,
                     const double       delta);

    /** Find the parts in which nothing sets the level of steady unknown @p c.
     * Returns whether there are any. */
    bool
    find_free_parts(const unsigned int c);

    /** Make its own @p matrix regular there. */
    void
    pin_free_parts(const unsigned int c, const State &z, BlockMatrix &matrix);

    /** From columns along the directions of a @p variable, to columns along the
     * unknowns. */
    void
    turn_block(const NewtonVariable &variable, double *block) const;

    /** Each is null unless that content is nonlinear. */
    std::vector<NewtonVariable *> variables;

    /** For those: E at the last evaluate(), and the mean rise of the content
     * for a unit of z. */
    std::vector<State>  last_levels;
    std::vector<double> storages;

    /** For each steady unknown and connected part. */
    ByUnknown<std::vector<bool>> is_free;

    std::deque<Part>            parts;
    std::optional<SystemSolver> solver;
  };
} // namespace DDG::internal

#endif
