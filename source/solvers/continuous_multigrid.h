#ifndef ddg_solvers_continuous_multigrid_h
#define ddg_solvers_continuous_multigrid_h

#include "base/algebra/sweeps.h"
#include "operator/discretization.h"
#include "vertex_solver.h"

namespace DDG::internal
{
  /**
   * An approximate inverse of $M / \tau + K$, where M is the mass matrix and K
   * a DiffusionSketch.
   *
   * A function is a continuous one plus jumps. The penalty holds the jumps
   * tightly, so the inverses of the cells' own blocks find those. The
   * continuous part feels no inner face, and has a seventh of the unknowns on
   * tetrahedra. It is found by one sweep over its nodes, and a VertexSolver.
   * The two results are added, so the operator itself is not needed.
   */
  class ContinuousMultigrid
  {
  public:
    /** The @p space must outlive it. */
    explicit ContinuousMultigrid(Discretization &space);

    /** For that @p sketch times a @p factor. It lacks reactions and Robin
     * conditions, so each cell has the rate at which it @p loses a constant. */
    void
    set_operator(DiffusionSketch     sketch,
                 const double        factor,
                 std::vector<double> loses);

    /** Returns false if a block is singular. */
    bool
    factor(const double tau);

    /** See LinearSolver::contrast. */
    double
    contrast() const;

    /** Apply the approximate inverse to a @p load of products with the basis.
     * The result @p x holds unknowns. */
    void
    apply(const std::vector<double> &load, std::vector<double> &x);

    /** Turn unknowns into about those products. */
    void
    apply_mass(std::vector<double> &x) const;

  private:
    /** The factors of the sketch's forms in a cell's matrix. */
    void
    find_factors(const std::size_t    cell,
                 const double         tau,
                 const bool           with_inner_faces,
                 std::vector<double> &factors) const;

    /** Sum the matrix of the nodes from the cells' matrices, which the `blocks`
     * hold. */
    void
    assemble_nodes();

    /** Find the value of each vertex's hat function at each node. */
    void
    interpolate_vertices();

    const CellGraph               &graph;
    const std::size_t              n;
    std::optional<DiffusionSketch> sketch;
    DiagonalBlocks                 blocks;
    ContinuousSpace                nodes;
    VertexSolver                   vertices;

    /** This rank's part of the matrix of the nodes, over the `diagonal` of the
     * whole. The upper one has all of a ghost's row. */
    SparseRows          lower, upper;
    std::vector<double> diagonal, residual;

    /** For each node, its places among the cells' unknowns. */
    std::vector<unsigned int> first_uses, uses;

    struct Weight
    {
      unsigned int node, vertex;
      double       value;
    };
    std::vector<Weight> interpolation;
  };
} // namespace DDG::internal

#endif
