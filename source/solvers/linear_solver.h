#ifndef ddg_solvers_linear_solver_h
#define ddg_solvers_linear_solver_h

#include "block_matrix.h"
#include "grid/linear_space.h"

namespace DDG::internal
{
  /** Solves $(I - \tau J) x = b$, the system of an implicit stage, on all ranks
   * together. */
  class LinearSolver
  {
  public:
    virtual ~LinearSolver() = default;

    /** For J as it is now, which must stay so until the next call. Returns
     * false if the system is singular. */
    virtual bool
    factor(const double tau) = 0;

    /** Replace b by x, both as State::write_rows() gives them, with an error of
     * about @p tolerance in L2. Returns whether that was reached. */
    virtual bool
    solve(std::vector<double> &values, const double tolerance) = 0;

    /** Of a Krylov method, in all solves. */
    std::uint64_t n_iterations = 0;
  };

  /** A block of $I - \tau J$, from that of J. */
  inline void
  write_system_block(const std::size_t n,
                     const double     *jacobian,
                     const double      tau,
                     const bool        is_diagonal,
                     double           *block)
  {
    for (std::size_t k = 0; k < n * n; ++k)
      block[k] = -tau * jacobian[k];
    for (std::size_t i = 0; i < n && is_diagonal; ++i)
      block[i * n + i] += 1.;
  }

  /** The part of a system's J that gives the rate of one unknown from another.
   */
  struct JacobianPart
  {
    /** The tau of its row, given that of the stage. */
    double
    tau_for(const double tau) const
    {
      return own_tau == nullptr ? tau : *own_tau;
    }

    unsigned int       row, column;
    const BlockMatrix *matrix;

    /** The row of a steady unknown has a tau of its own, which is so large that
     * the identity does not count. */
    const double *own_tau = nullptr;
  };

  /** Every rank factors the whole matrix, so this is for small meshes. Each of
   * the unknowns must have its own among the @p parts. */
  std::unique_ptr<LinearSolver>
  make_direct_solver(std::vector<JacobianPart> parts,
                     const unsigned int        n_components);

  std::unique_ptr<LinearSolver>
  make_multigrid_solver(const BlockMatrix &jacobian, LinearSpace coarse);

  /** For one unknown whose matrix is local. */
  std::unique_ptr<LinearSolver>
  make_local_solver(const BlockMatrix &jacobian);

  /** What the solvers' costs depend on. */
  struct MatrixSize
  {
    static MatrixSize
    of(const CellGraph &graph)
    {
      return {graph.dimension,
              graph.n_global_cells,
              graph.n_unknowns,
              graph.comm.size};
    }

    /** A block's rows, over those of a quadratic simplex, for which the figures
     * below were measured. */
    double
    block() const
    {
      return std::max(2. * n_unknowns / ((dimension + 1) * (dimension + 2)),
                      1.);
    }

    /** Beyond so many cells, multigrid is faster than a factorisation. */
    double
    most_cells_to_factor(const bool is_shared) const
    {
      // Each rank factors the whole matrix, but has only its share of
      // multigrid.
      constexpr double for_several_ranks = 1. / 7.;
      // The factors of a line have no more entries than its matrix.
      if (dimension == 1)
        return HUGE_VAL;
      return (dimension == 2 ? 70000. : 3000.) / (block() * block()) *
             (is_shared ? for_several_ranks : 1.);
    }

    bool
    is_factored() const
    {
      return n_cells <= most_cells_to_factor(n_ranks > 1);
    }

    /** The bytes that a run with linear solves needs on all ranks together. The
     * figures are measured peaks, with a fifth to spare. */
    double
    memory() const
    {
      return block() * block() * n_cells *
             (!is_factored() ?
                (dimension == 2 ? 4700. : 11500.) :
                n_ranks * (dimension == 1 ? 3000. :
                           dimension == 2 ? 1000. * std::log2(n_cells + 1.) :
                                            5000. * std::cbrt(n_cells)));
    }

    unsigned int dimension;
    double       n_cells;
    unsigned int n_unknowns, n_ranks;
  };

  /**
   * Which solver a mesh takes, and what it costs for each cell, in units of a
   * fused stage of the heat equation. The costs follow from the mesh's size, so
   * that a run's choices depend on neither the machine nor the ranks.
   */
  struct SolverCosts
  {
    explicit SolverCosts(const CellGraph &graph)
    {
      const double n = graph.n_global_cells, block = graph.n_unknowns / 6.,
                   most_cells =
                     MatrixSize::of(graph).most_cells_to_factor(false);
      is_direct = MatrixSize::of(graph).is_factored();
      if (n > most_cells)
        std::tie(solve, factorization) = std::pair(150., 250.);
      else if (graph.dimension == 1)
        std::tie(solve, factorization) = std::pair(8., 80.);
      else if (graph.dimension == 2)
        std::tie(solve, factorization) =
          std::pair(8. + 0.3 * std::sqrt(n), 80. + 4. * std::sqrt(n));
      else
        std::tie(solve, factorization) =
          std::pair(6. * std::cbrt(n), 80. + 2. * n);
      solve *= block * block;
      factorization *= block * block * block;
      exact_solve = n > most_cells ? 4.5 * solve : solve;
    }

    bool   is_direct = false;
    double solve = 0., factorization = 0.;

    /** A solve nearly to round-off, which takes multigrid more iterations. */
    double exact_solve = 0.;
  };
} // namespace DDG::internal

#endif
