#ifndef ddg_vorticity_vorticity_flow_h
#define ddg_vorticity_vorticity_flow_h

#include <ddg/stage/stage.h>

#include <optional>

DEAL_II_NAMESPACE_OPEN
template <int, int>
class DataOut;
DEAL_II_NAMESPACE_CLOSE

namespace DDG
{
  /**
   * The incompressible Navier-Stokes equations in the vorticity w and the
   * stream function $\phi$:
   * @f[
   *   w_t + \nabla \cdot (b w) = \nu \Delta w, \quad \Delta \phi = w, \quad
   *   b = (-\phi_y, \phi_x).
   * @f]
   *
   * $\phi$ is continuous and quadratic, and is found before each stage by
   * Trilinos' CG with AMG. So b has exactly no divergence, however loosely that
   * is solved, and neither the bounds nor the total vorticity depend on the
   * tolerance.
   *
   * The domain is either periodic, without any boundary, or simply connected,
   * with free-slip walls: $\phi = 0$ and w = 0. On a periodic domain the mean
   * of w drives no flow, and b and $\phi$ have mean zero.
   *
   * Advance the vorticity with `TimeIntegrator<2>(flow.stage())`. MPI must have
   * been initialised, as for any use of Trilinos.
   */
  template <int dim>
  class VorticityFlow
  {
  public:
    /**
     * @p dof_handler describes the vorticity, as in Problem. @p viscosity is
     * 1 / Re, and may be zero. With walls, the bounds must include 0.
     * @p tolerance is relative, for the residual of the Poisson problem.
     * `std::nullopt` ties it to the vorticity's discretisation error, which is
     * faster.
     */
    VorticityFlow(
      std::reference_wrapper<const dealii::Mapping<dim>>    mapping,
      std::reference_wrapper<const dealii::DoFHandler<dim>> dof_handler,
      const double                                          viscosity,
      const Bounds                                         &bounds,
      const Scheme                                         &scheme = {},
      const OperatorType          type      = OperatorType::fused,
      const std::optional<double> tolerance = 1e-8);

    ~VorticityFlow();

    /** The stage, which derives its velocity from the vorticity it acts on. */
    Stage<dim> &
    stage();

    /**
     * Find the flow of @p vorticity. The functions below describe that flow
     * until the next call, whatever the stage does meanwhile.
     */
    void
    update(const SolutionVector &vorticity);

    /** The unknowns of stream_function(): FE_SimplexP of degree two. */
    const dealii::DoFHandler<dim> &
    stream_dof_handler() const;

    /** $\phi$. */
    const SolutionVector &
    stream_function() const;

    /** $\tfrac12 \int |b|^2$. */
    double
    energy() const;

    /** $\tfrac12 \int w^2$. */
    double
    enstrophy() const;

    /** Add the fields `stream_function` and `velocity`. */
    void
    add_to(dealii::DataOut<dim, dim> &data_out) const;

  private:
    struct Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace DDG

#endif
