#ifndef ddg_time_matrix_assembler_h
#define ddg_time_matrix_assembler_h

#include <ddg/operators/problem.h>
#include <ddg/vector_copy.h>

#include <memory>

DEAL_II_NAMESPACE_OPEN
class DynamicSparsityPattern;
DEAL_II_NAMESPACE_CLOSE

namespace DDG
{
  /**
   * The matrices of a linear problem, $M u_t = K(t) u + f(t)$, for implicit
   * methods and steady solves. M is the mass matrix, and the right-hand side
   * is M times that of the operators.
   *
   * No limiter is involved, so **the bounds are not guaranteed**: only
   * TimeIntegrator and SSPRungeKutta keep them.
   *
   * `MatrixType` is `dealii::SparseMatrix<double>` or
   * `dealii::TrilinosWrappers::SparseMatrix`. Its pattern must hold that of
   * make_sparsity_pattern(). Its earlier entries are lost. On a distributed
   * mesh it must be Trilinos', and each rank fills the rows that it owns.
   */
  template <int dim>
  class MatrixAssembler
  {
  public:
    /** The matrices of @p problem. Its bounds and limiters play no part. */
    explicit MatrixAssembler(const Problem<dim> &problem);

    /** Size @p pattern, and couple each cell to its neighbours. */
    void
    make_sparsity_pattern(dealii::DynamicSparsityPattern &pattern) const;

    /** M. */
    template <typename MatrixType>
    void
    assemble_mass_matrix(MatrixType &matrix) const;

    /**
     * K. Throws ExcInvalidInput if the problem is not linear: A must not
     * depend on u, and F and s must be linear in it.
     */
    template <typename MatrixType>
    void
    assemble_operator(MatrixType &matrix, const double time = 0.);

    /** f, from the boundary data and the source. @p load is sized. */
    void
    assemble_load(SolutionVector &load, const double time = 0.);

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    void
    assemble_load(VectorType &load, const double time = 0.)
    {
      assemble_load(internal::Borrowed(load).get(), time);
    }

  private:
    class Blocks;
    std::shared_ptr<Blocks> blocks;
  };
} // namespace DDG

#endif
