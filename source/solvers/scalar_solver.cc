#include "scalar_solver.h"

#include "base/memory.h"

namespace DDG::internal
{
  MatrixSize
  matrix_size(Operator &op, const unsigned int c)
  {
    return MatrixSize::of(
      op[c].graph(), op[c].character.has_sketch && !op.character.has_content);
  }

  ScalarSolver::ScalarSolver(Operator &op, const JacobianPart &part)
    : op(op)
    , part(part)
    , size(matrix_size(op, part.row))
  {
    if (part.matrix->is_local)
      solver = make_local_solver(*part.matrix);
  }

  std::optional<SolverKind>
  ScalarSolver::next() const
  {
    if (kind == SolverKind::matrix_free &&
        size.memory(SolverKind::multigrid) <= available_memory(op.comm))
      return SolverKind::multigrid;
    if (kind == SolverKind::multigrid && size.can_be_factored() &&
        size.memory(SolverKind::direct) <= available_memory(op.comm))
      return SolverKind::direct;
    return std::nullopt;
  }

  bool
  ScalarSolver::take(const SolverKind wanted)
  {
    const SolverKind before = std::exchange(kind, std::max(wanted, first));
    if (kind != before)
      solver.reset();
    if (kind != SolverKind::matrix_free && part.action != nullptr &&
        !part.action->assemble())
      return false;
    if (!solver)
      {
        Discretization &space = op[part.row].space;
        solver                = kind == SolverKind::direct ?
                                  make_direct_solver({{0, 0, part.matrix}}, 1) :
                                kind == SolverKind::multigrid ?
                                  make_multigrid_solver(*part.matrix, space) :
                                  make_matrix_free_solver(*part.action, space);
        fallback              = next();
      }

    // The preconditioners have about so many digits; see
    // LinearSolver::contrast.
    constexpr double without_matrix = 1e6, with_matrix = 1e8;
    const double     most_contrast =
      kind == SolverKind::matrix_free ? without_matrix : with_matrix;

    regret                = 0.;
    const bool is_regular = solver->factor(tau);
    if (fallback && (is_regular ? solver->contrast > most_contrast :
                                  kind == SolverKind::matrix_free))
      return take(first = *fallback);
    return is_regular;
  }

  bool
  ScalarSolver::factor(const double new_tau, const SolverUse use)
  {
    tau = new_tau;
    if (part.matrix->is_local)
      return solver->factor(tau);

    // The end of a ramp is too sharp for the differences that stand for J.
    MatrixSize now = size;
    now.has_sketch = size.has_sketch && first == SolverKind::matrix_free &&
                     !op.has_ramp() && !part.action->needs_matrix;
    return take(now.best(use));
  }

  // A solver gives way to its fallback if it does not converge within the
  // iterations that it may have. Multigrid also gives way once its solves with
  // one matrix have cost clearly more than factors would have.
  bool
  ScalarSolver::solve(std::vector<double> &values, const double tolerance)
  {
    if (!fallback)
      return solve_as_is(values, tolerance);

    // The costs are rough, so a solver may exceed them by this factor.
    constexpr double patience = 2.;

    // A solve may cost what the next kind would, on top of its own allowance.
    const SolverCosts own = size.costs(kind), other = size.costs(*fallback);
    const double      price = other.of(SolverUse::once) *
                         (*fallback == SolverKind::direct ? size.n_ranks : 1.);
    solver->most_iterations =
      unsigned(std::min((price + patience * own.exact_solve) / own.iteration,
                        double(LinearSolver::usual_most_iterations)));

    const std::vector<double> load          = values;
    const std::uint64_t       before        = op.work.iterations;
    const bool                has_converged = solve_as_is(values, tolerance);
    regret += double(op.work.iterations - before) * own.iteration -
              other.solve * size.n_ranks;
    if (has_converged &&
        (*fallback != SolverKind::direct || regret <= patience * price))
      return true;

    ++op.work.factorizations;
    if (!take(first = *fallback))
      return false;
    return has_converged || solve(values = load, tolerance);
  }

  bool
  ScalarSolver::solve_as_is(std::vector<double> &values, const double tolerance)
  {
    const std::uint64_t before        = solver->n_iterations;
    const bool          has_converged = solver->solve(values, tolerance);
    op.work.iterations += solver->n_iterations - before;
    return has_converged;
  }
} // namespace DDG::internal
