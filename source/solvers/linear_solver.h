#ifndef ddg_solvers_linear_solver_h
#define ddg_solvers_linear_solver_h

#include "block_matrix.h"
#include "mesh/linear_space.h"

namespace DDG::internal
{
  /** Solves $(I - \tau J) x = b$, the system of an implicit stage, on all ranks
   * together. */
  class LinearSolver
  {
  public:
    virtual ~LinearSolver() = default;

    /** The @p jacobian must stay as it is until the next call. Returns false if
     * the system is singular. */
    virtual bool
    factor(const BlockMatrix &jacobian, const double tau) = 0;

    /** Replace b by x, with an error of about @p tolerance in L2. Returns
     * whether that was reached. */
    virtual bool
    solve(CellVector &values, const double tolerance) = 0;

    /** Of a Krylov method, in all solves. */
    std::uint64_t n_iterations = 0;
  };

  /** Every rank factors the whole matrix, so this is for small meshes. */
  std::unique_ptr<LinearSolver>
  make_direct_solver(const CellGraph &graph);

  std::unique_ptr<LinearSolver>
  make_multigrid_solver(const CellGraph &graph, LinearSpace coarse);

  /**
   * Which solver a mesh takes, and what it costs for each cell, in units of a
   * fused stage of the heat equation. All follows from the mesh's size, so that
   * a run's choices depend on neither the machine nor the ranks.
   */
  struct SolverCosts
  {
    explicit SolverCosts(const CellGraph &graph)
      : is_direct(graph.n_global_cells <=
                  (graph.dimension == 2 ? 10000. : 800.))
    {
      const double n = graph.n_global_cells, block = graph.n_unknowns / 6.;
      if (!is_direct)
        std::tie(solve, factorization) =
          std::pair(250. * block * block, 500. * block * block);
      else if (graph.dimension == 2)
        std::tie(solve, factorization) =
          std::pair(block * block * std::max(5. * std::log2(n) - 20., 10.),
                    block * block * (500. + 25. * std::sqrt(n)));
      else
        std::tie(solve, factorization) = std::pair(
          block * block * 12. * std::cbrt(n), block * block * (500. + 25. * n));
    }

    bool   is_direct;
    double solve = 0., factorization = 0.;
  };
} // namespace DDG::internal

#endif
