#ifndef ddg_solvers_solver_costs_h
#define ddg_solvers_solver_costs_h

#include "grid/cell_graph.h"

namespace DDG::internal
{
  enum class SolverKind
  {
    matrix_free,
    multigrid,
    direct
  };

  /** What one matrix is needed for. */
  enum class SolverUse
  {
    /** A linear steady state. */
    once,
    /** Newton's method for another one. */
    search,
    /** Many stages, each to a few digits. */
    steps
  };

  /**
   * What a solver costs for each cell, in units of a fused stage of the heat
   * equation. The costs follow from the mesh's size, so that a run's choices do
   * not depend on the machine.
   */
  struct SolverCosts
  {
    double
    of(const SolverUse use) const;

    /** The costs of a solve for a stage, and of one nearly to round-off. */
    double solve = 0., exact_solve = 0.;

    double factorization = 0.;

    /** The costs of finding the matrix, and of one step of a Krylov method. */
    double assembly = 0., iteration = 0.;
  };

  /** What those costs depend on. */
  struct MatrixSize
  {
    static MatrixSize
    of(const CellGraph &graph, const bool has_sketch)
    {
      return {graph.dimension,
              graph.n_global_cells,
              graph.n_unknowns,
              graph.comm.size,
              has_sketch};
    }

    SolverCosts
    costs(const SolverKind kind) const;

    /** The cheapest. Each rank factors the whole matrix, but has only its share
     * of the other solvers. */
    SolverKind
    best(const SolverUse use) const;

    /** The bytes that a run needs on all ranks together. The figures are
     * measured peaks, with a fifth to spare. */
    double
    memory(const SolverKind kind) const;

    /** Whether the factors take no more than a few gigabytes, if they are
     * @p share times as large as those of one unknown. */
    bool
    can_be_factored(const double share = 1.) const;

    /** A block's rows, over those of a quadratic simplex. */
    double
    block() const
    {
      return std::max(2. * n_unknowns / ((dimension + 1) * (dimension + 2)),
                      1.);
    }

    unsigned int dimension;
    double       n_cells;
    unsigned int n_unknowns, n_ranks;

    /** See DiffusionSketch. */
    bool has_sketch;
  };
} // namespace DDG::internal

#endif
