#ifndef ddg_adapt_adaptive_integrator_h
#define ddg_adapt_adaptive_integrator_h

#include <ddg/adapt/adaptivity_settings.h>
#include <ddg/time/time_integrator.h>

#include <deal.II/base/function.h>

#include <deal.II/distributed/tria.h>

namespace DDG
{

  /**
   * A TimeIntegrator on a mesh of quadrilaterals that follows the solution.
   *
   * Every few steps it measures the jumps of u and of its normal derivative,
   * and how rough the source is. When large jumps approach the edge of the
   * fine cells, or a fifth of the cells could be coarser, it calls
   * refine_and_transfer(), and leaves two layers of fine cells to spare. The
   * meshes do not depend on the number of ranks.
   */
  template <int dim>
  class AdaptiveIntegrator
  {
  public:
    /**
     * @p triangulation and @p dof_handler are those of @p problem, and are
     * changed by set_initial_value() and advance().
     */
    AdaptiveIntegrator(
      dealii::parallel::distributed::Triangulation<dim> &triangulation,
      dealii::DoFHandler<dim>                           &dof_handler,
      const Problem<dim>                                &problem,
      const AdaptivitySettings                          &adaptivity,
      const TimeSettings                                &settings = {});

    ~AdaptiveIntegrator();

    /**
     * Adapt the mesh until it resolves @p function, and project that into @p
     * u.
     */
    void
    set_initial_value(const dealii::Function<dim> &function,
                      SolutionVector              &u,
                      const double                 time = 0.);

    /** As TimeIntegrator::advance(). @p u is resized with the mesh. */
    void
    advance(SolutionVector &u, const double start, const double end);

    /**
     * The integrator of the present mesh, whose statistics cover all meshes. It
     * lasts until the mesh changes.
     */
    TimeIntegrator<dim> &
    integrator() const;

    /** The stage of the present mesh. */
    Stage<dim> &
    stage() const;

  private:
    struct Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace DDG

#endif
