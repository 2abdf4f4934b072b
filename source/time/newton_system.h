#ifndef ddg_time_newton_system_h
#define ddg_time_newton_system_h

#include "solvers/linear_solver.h"
#include "stepper.h"

namespace DDG::internal
{
  /**
   * The parts of Newton's method for $u - \tau L(u) = b$: the right-hand side
   * L, its Jacobian J, and solves with $I - \tau J$.
   *
   * J is found by differences of L itself. Cells of one colour are so far apart
   * that one evaluation serves them all, so some fifty stages give the whole
   * matrix. That is faster than assembling it, and covers every term, form and
   * boundary condition that the operators have.
   *
   * Under a nonlinear content the unknown is the NewtonVariable z, and the
   * equation is $E(z) - \tau L(z) = b$ for the content's level E. Solves are
   * then with $E' - \tau J$.
   */
  class NewtonSystem
  {
  public:
    /** If L @p is_affine, J is exact to round-off. */
    explicit NewtonSystem(Discretization &space, const bool is_affine = false);

    /** From now on evaluate as for this step, in its spare slots, and count the
     * work in @p outcome. */
    void
    serve(const StepRequest &request, StepOutcome &outcome);

    /** L(u), at a @p share of the step. Returns what it does to the mass. */
    const MassRates &
    evaluate(const CellVector &u, const double share, CellVector &rate);

    /** Find J at @p u, and factor. Returns false if that fails. */
    bool
    linearize(const CellVector &u, const double share, const double tau);

    /** Factor with the J that there is. */
    bool
    factor(const double tau);

    /** See LinearSolver::solve(). */
    bool
    solve(CellVector &values, const double tolerance);

    double
    norm(const CellVector &u) const
    {
      return graph.norm(u, graph.n_unknowns);
    }

    const CellGraph &graph;

    /** The number of this rank's own unknowns. */
    const std::size_t size;

    /** That of the factors, or zero if there are none. */
    double tau = 0.;

    /** Null unless the content is nonlinear. */
    NewtonVariable *const variable;

    /** With that: E at the last evaluate(), and the mean rise of the content
     * for a unit of z. */
    CellVector level;
    double     storage = 1.;

    /** It is added to E' in the next factors, which shortens the updates where
     * the matrix is nearly singular. */
    double damping = 0.;

    /** What each entry of the budget loses in a @p step, when the state rises
     * by one. */
    MassRates
    losses_in(const double step) const;

  private:
    /** From columns along the variable's directions, to columns along the
     * unknowns. */
    void
    turn_block(double *block) const;

    /** How each entry of the budget changes when a constant is added to u. */
    MassRates sensitivity;

    /** With a variable: the diagonal blocks of J, and those of E'. */
    std::vector<double> diagonal, level_blocks;

    Discretization                 &space;
    const bool                      is_affine;
    const std::vector<unsigned int> colors;
    const unsigned int              n_colors;
    BlockMatrix                     jacobian;
    std::unique_ptr<LinearSolver>   solver;
    bool                            is_direct;
    const StepRequest              *request = nullptr;
    StepOutcome                    *outcome = nullptr;
  };
} // namespace DDG::internal

#endif
