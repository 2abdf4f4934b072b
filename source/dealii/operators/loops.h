#ifndef ddg_dealii_operators_loops_h
#define ddg_dealii_operators_loops_h

#include <ddg/operators/matrix_free_operator.h>
#include <ddg/operators/mesh_worker_operator.h>

namespace DDG::internal
{
  /** The operator's apply(), for the solution that its OperatorState has been
   * prepared for. A failure on one rank shows at the next reduction. */
  template <int dim>
  void
  run_loop(const MeshWorkerOperator<dim> &op, SolutionVector &dst);

  /** The same for the matrix-free operator. */
  template <int dim, typename Lanes>
  void
  run_loop(const MatrixFreeOperator<dim, Lanes> &op, SolutionVector &dst);
} // namespace DDG::internal

#endif
