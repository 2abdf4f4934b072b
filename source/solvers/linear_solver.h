#ifndef ddg_solvers_linear_solver_h
#define ddg_solvers_linear_solver_h

#include "block_matrix.h"
#include "operator/discretization.h"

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

    /** The iterations of a Krylov method, in all solves. */
    std::uint64_t n_iterations = 0;

    /** After factor(): the stiffest cell's diagonal block over the softest
     * one's. A Krylov method cannot tell when it has converged if that is huge,
     * since a part of the domain may float on a residual that rounding hides.
     */
    double contrast = 1.;

    /** A Krylov method gives up after so many iterations in one solve. */
    static constexpr unsigned int usual_most_iterations = 300;
    unsigned int                  most_iterations       = usual_most_iterations;

    /** It asks for no smaller a share of the first error, whatever the
     * tolerance. */
    static constexpr double least_fall = 1e-10;
  };

  /** The J of one unknown by itself, for which a DiffusionSketch exists. Its
   * matrix is found only if a solver asks for that. */
  class JacobianAction
  {
  public:
    virtual ~JacobianAction() = default;

    /** `shift x - J x`, at the latest iterate. */
    virtual void
    apply(const std::vector<double> &x,
          const double               shift,
          std::vector<double>       &result) = 0;

    /** J is about this, times the factor(), less each cell's losses(). */
    virtual DiffusionSketch
    sketch() = 0;

    virtual double
    factor() const = 0;

    virtual std::vector<double>
    losses() = 0;

    /** Find the matrix, unless that has been done for this revision. Returns
     * whether it is finite. */
    virtual bool
    assemble() = 0;

    /** It grows with each Linearization::linearize(). */
    std::uint64_t revision = 0;

    /** The largest change of the unknown in a difference of L. */
    double increment = 0.;

    /** Whether only its matrix is regular; see Linearization. */
    bool needs_matrix = false;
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

    /** If it is set, the matrix is valid only after its assemble(). */
    JacobianAction *action = nullptr;
  };

  /** Every rank factors the whole matrix, so this is for small meshes. Each of
   * the unknowns must have its own among the @p parts. */
  std::unique_ptr<LinearSolver>
  make_direct_solver(std::vector<JacobianPart> parts,
                     const unsigned int        n_components);

  std::unique_ptr<LinearSolver>
  make_multigrid_solver(const BlockMatrix &jacobian, Discretization &space);

  std::unique_ptr<LinearSolver>
  make_matrix_free_solver(JacobianAction &jacobian, Discretization &space);

  /** For one unknown whose matrix is local. */
  std::unique_ptr<LinearSolver>
  make_local_solver(const BlockMatrix &jacobian);
} // namespace DDG::internal

#endif
