#ifndef ddg_operators_matrix_free_operator_h
#define ddg_operators_matrix_free_operator_h

#include <ddg/operators/problem.h>
#include <ddg/vector_copy.h>

#include <deal.II/base/quadrature.h>

#include <deal.II/fe/fe_update_flags.h>

#include <memory>

DEAL_II_NAMESPACE_OPEN
template <int, typename, typename>
class MatrixFree;
DEAL_II_NAMESPACE_CLOSE

namespace DDG
{
  namespace internal
  {
    template <int dim>
    class OperatorState;
  }

  /**
   * The right-hand side of MeshWorkerOperator, as operations for
   * dealii::MatrixFree::loop(), on FEEvaluation and FEFaceEvaluation. The
   * library holds it for each width of `VectorizedArray<double>` that deal.II
   * was built with.
   *
   * apply() does all the work. For a loop of your own, perhaps over other
   * fields too, call prepare(), run the three operations, and
   * apply_inverse_mass_matrix(). Do not use `loop_cell_centric()`, which
   * deal.II 9.4 gets wrong on simplices.
   *
   * Copies share one state, so do not use two at the same time.
   */
  template <int dim,
            typename VectorizedArrayType = dealii::VectorizedArray<double>>
  class MatrixFreeOperator
  {
  public:
    /** The MatrixFree that the operations take. */
    using Data = dealii::MatrixFree<dim, double, VectorizedArrayType>;

    /** Batches of cells or faces. */
    using Range = std::pair<unsigned int, unsigned int>;

    /**
     * The rule that a MatrixFree of your own must have on simplices:
     * `QGaussSimplex(3)`, or `QGaussSimplex(2)` for FaceLength::ray.
     */
    static dealii::Quadrature<dim>
    quadrature(const Scheme &scheme = {});

    /** The same for any cells. With `FE_DGQ(k)` it is `QGauss(k + 1)`. */
    static dealii::Quadrature<dim>
    quadrature(const Problem<dim> &problem);

    /**
     * Add what the operations need to a `MatrixFree::AdditionalData`.
     */
    template <typename AdditionalData>
    static void
    add_update_flags(AdditionalData &options)
    {
      const dealii::UpdateFlags flags =
        dealii::update_gradients | dealii::update_JxW_values;
      options.mapping_update_flags |= flags;
      options.mapping_update_flags_inner_faces |= flags;
      options.mapping_update_flags_boundary_faces |= flags;
    }

    /** The operator of @p problem, with a MatrixFree of its own. */
    explicit MatrixFreeOperator(const Problem<dim> &problem);

    /**
     * The same within your @p data, which must outlive it. The two indices
     * select the problem's DoFHandler, without constraints, and quadrature().
     *
     * In deal.II 9.4, `MatrixFree::reinit()` crashes on triangles if it has
     * faces, several rules and several threads. If you need a second rule, call
     * `MultithreadInfo::set_thread_limit(1)` before it.
     */
    MatrixFreeOperator(const Problem<dim> &problem,
                       const Data         &data,
                       const unsigned int  dof_index  = 0,
                       const unsigned int  quad_index = 0);

    /**
     * dst = L(u, time).
     */
    void
    apply(SolutionVector &dst, const SolutionVector &u, const double time);

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    void
    apply(VectorType &dst, const VectorType &u, const double time)
    {
      internal::copy_into((*this)(time, internal::copy_of(u)), dst);
    }

    /**
     * L(u, time), in the form that deal.II's Runge-Kutta classes take. They do
     * not keep the bounds: SSPRungeKutta does.
     */
    SolutionVector
    operator()(const double time, const SolutionVector &u);

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    VectorType
    operator()(const double time, const VectorType &u)
    {
      VectorType rate;
      apply(rate, u, time);
      return rate;
    }

    /**
     * Compute what each cell needs to know of the others. @p u is the `src` of
     * the operations, and must stay unchanged while they run.
     */
    void
    prepare(const SolutionVector &u, const double time);

    /** Add the cell terms to @p dst. */
    void
    cell_operation(const Data           &data,
                   SolutionVector       &dst,
                   const SolutionVector &src,
                   const Range          &range) const;

    /** Add the terms of interior and periodic faces. */
    void
    face_operation(const Data           &data,
                   SolutionVector       &dst,
                   const SolutionVector &src,
                   const Range          &range) const;

    /** Add the terms of boundary faces. */
    void
    boundary_operation(const Data           &data,
                       SolutionVector       &dst,
                       const SolutionVector &src,
                       const Range          &range) const;

    /**
     * Turn the operations' sum into L(u, t).
     */
    void
    apply_inverse_mass_matrix(SolutionVector &residual) const;

    /**
     * The mass that enters through each boundary in unit time, in the last
     * apply() or loop of the operations.
     */
    BoundaryFluxes
    boundary_fluxes() const;

  private:
    friend internal::Adapter;

    struct Batches;

    struct
    {
      std::shared_ptr<internal::OperatorState<dim>> state;
      std::shared_ptr<const Batches>                batches;
    } core;
  };
} // namespace DDG

#endif
