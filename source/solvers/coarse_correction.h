#ifndef ddg_solvers_coarse_correction_h
#define ddg_solvers_coarse_correction_h

#include "block_matrix.h"
#include "vertex_solver.h"

namespace DDG::internal
{
  /** Galerkin's approximation of $(I - \tau J)^{-1}$ in the continuous linear
   * functions. */
  class CoarseCorrection
  {
  public:
    CoarseCorrection(const CellGraph &graph, ContinuousSpace linears)
      : graph(graph)
      , solver(graph.comm, std::move(linears))
    {
    }

    void
    factor(const BlockMatrix &jacobian, const double tau);

    /** Add the correction for a @p residual to @p x, on the ghosts too. */
    void
    add(const std::vector<double> &residual, std::vector<double> &x);

  private:
    const CellGraph &graph;
    VertexSolver     solver;
  };
} // namespace DDG::internal

#endif
