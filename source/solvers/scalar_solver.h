#ifndef ddg_solvers_scalar_solver_h
#define ddg_solvers_scalar_solver_h

#include "linear_solver.h"
#include "operator/operator.h"
#include "solver_costs.h"

namespace DDG::internal
{
  /** The size of the matrix of unknown @p c by itself. */
  MatrixSize
  matrix_size(Operator &op, const unsigned int c);

  /**
   * Solves for one unknown, with the SolverKind that is cheapest for its use.
   * One that fails, or turns out to be dearer than the next, gives way to that
   * for good: the matrix-free solver to multigrid on the matrix, and that to
   * factors if they fit.
   */
  class ScalarSolver
  {
  public:
    /** For the unknown's own @p part of J. */
    ScalarSolver(Operator &op, const JacobianPart &part);

    /** See LinearSolver. */
    bool
    factor(const double tau, const SolverUse use);

    bool
    solve(std::vector<double> &values, const double tolerance);

    /** Whether it takes J at the latest iterate. */
    bool
    is_matrix_free() const
    {
      return solver && kind == SolverKind::matrix_free;
    }

  private:
    /** Make and factor one of that kind, or of a later one. */
    bool
    take(const SolverKind wanted);

    /** The kind that may follow the present one. */
    std::optional<SolverKind>
    next() const;

    bool
    solve_as_is(std::vector<double> &values, const double tolerance);

    Operator          &op;
    const JacobianPart part;
    const MatrixSize   size;

    std::unique_ptr<LinearSolver> solver;

    /** The present kind, and the first that has not failed. */
    SolverKind kind = SolverKind::direct, first = SolverKind::matrix_free;
    std::optional<SolverKind> fallback;
    double                    tau = 0.;

    /** What the solves since the last factor() would have saved with factors.
     */
    double regret = 0.;
  };
} // namespace DDG::internal

#endif
