#ifndef ddg_stage_fused_operator_h
#define ddg_stage_fused_operator_h

#include <ddg/stage/stage.h>
#include <ddg/vector_copy.h>

namespace DDG
{
  /**
   * The right-hand side of MeshWorkerOperator, from the fused stage's kernel.
   * It is the fastest of the three operators, but has no parts for a loop of
   * your own.
   *
   * Copies share one state, so do not use two at the same time.
   */
  template <int dim>
  class FusedOperator
  {
  public:
    /** The operator of @p problem. */
    explicit FusedOperator(const Problem<dim> &problem);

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
     * The mass that enters through each boundary in unit time, in the last
     * apply().
     */
    BoundaryFluxes
    boundary_fluxes() const;

  private:
    std::shared_ptr<Stage<dim>> stage;
  };
} // namespace DDG

#endif
