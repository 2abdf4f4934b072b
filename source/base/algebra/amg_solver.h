#ifndef ddg_base_algebra_amg_solver_h
#define ddg_base_algebra_amg_solver_h

#include <deal.II/base/index_set.h>

#include <functional>
#include <memory>

#include "base/communicator.h"

namespace DDG::internal
{
  /**
   * Solves a distributed, symmetric and positive definite system for one load
   * after another, by Trilinos' CG with an AMG preconditioner that is set up
   * once. Without Trilinos, or in a program that has not started MPI, every
   * rank factors the whole matrix instead.
   */
  class AmgSolver
  {
  public:
    using Index = dealii::types::global_dof_index;
    using Add   = std::function<void(Index row, Index column, double value)>;

    /**
     * @p add_entries is called twice, and may add to the @p relevant rows.
     * Messages say that the solution is @p what. Without that, the matrix need
     * not be symmetric, and serves apply_cycle() alone.
     */
    AmgSolver(const Communicator                     &comm,
              const dealii::IndexSet                 &owned,
              const dealii::IndexSet                 &relevant,
              const std::function<void(const Add &)> &add_entries,
              const char                             *what);

    ~AmgSolver();

    /**
     * Replace this rank's part of the load by the solution's, and return the
     * number of iterations. @p tolerance is relative, for the residual. A load
     * that is not finite gives NaN.
     */
    unsigned int
    solve(double *values, const double tolerance);

    /** The same with the preconditioner alone. */
    void
    apply_cycle(double *values);

  private:
    class Implementation;
    class Multigrid;
    class Factors;

    const Communicator              comm;
    const std::size_t               n_owned;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace DDG::internal

#endif
