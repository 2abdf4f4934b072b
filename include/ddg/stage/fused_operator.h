#ifndef ddg_stage_fused_operator_h
#define ddg_stage_fused_operator_h

#include <ddg/stage/stage.h>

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

    /**
     * L(u, time), in the form that deal.II's Runge-Kutta classes take. They do
     * not keep the bounds: SSPRungeKutta does.
     */
    SolutionVector
    operator()(const double time, const SolutionVector &u);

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
