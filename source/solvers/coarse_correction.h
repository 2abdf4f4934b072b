#ifndef ddg_solvers_coarse_correction_h
#define ddg_solvers_coarse_correction_h

#include <deal.II/lac/la_parallel_vector.h>

#include "base/algebra/amg_solver.h"
#include "block_matrix.h"
#include "grid/linear_space.h"

namespace DDG::internal
{
  /**
   * Galerkin's approximation of $(I - \tau J)^{-1}$ in a LinearSpace. One cycle
   * of Trilinos' algebraic multigrid stands for the inverse there.
   */
  class CoarseCorrection
  {
  public:
    CoarseCorrection(const CellGraph &graph, LinearSpace space);

    void
    factor(const BlockMatrix &jacobian, const double tau);

    /** Add the correction for a @p residual to @p x, on the ghosts too. */
    void
    add(const std::vector<double> &residual, std::vector<double> &x);

  private:
    /** By the local index of the row. */
    using Rows = std::vector<std::vector<std::pair<unsigned int, double>>>;

    Rows
    project(const BlockMatrix &jacobian, const double tau) const;

    const CellGraph &graph;

    /** Its vertices have the local indices of `values`. */
    LinearSpace                                        space;
    dealii::IndexSet                                   owned, relevant;
    dealii::LinearAlgebra::distributed::Vector<double> values;

    /** Trilinos has absolute thresholds, so it sees the matrix over this. */
    double                   scale = 1.;
    std::optional<AmgSolver> multigrid;
  };
} // namespace DDG::internal

#endif
