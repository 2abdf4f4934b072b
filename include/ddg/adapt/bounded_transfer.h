#ifndef ddg_adapt_bounded_transfer_h
#define ddg_adapt_bounded_transfer_h

#include <ddg/equation/bounds.h>
#include <ddg/types.h>

#include <deal.II/distributed/tria.h>

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/mapping.h>

namespace DDG
{
  /**
   * Carry out the refinement and coarsening that the cells are flagged for,
   * rebalance the ranks, distribute the unknowns anew, and bring @p u along.
   *
   * A child takes its parent's polynomial. A parent takes the L2 projection of
   * its children's, limited to the @p bounds at @p time. So the mass and the
   * bounds are kept.
   */
  template <int dim>
  void
  refine_and_transfer(
    dealii::parallel::distributed::Triangulation<dim> &triangulation,
    dealii::DoFHandler<dim>                           &dof_handler,
    SolutionVector                                    &u,
    const Bounds                                      &bounds,
    const double                                       time);

  /** The same for several @p vectors of one DoFHandler, each with its own @p
   * bounds. */
  template <int dim>
  void
  refine_and_transfer(
    dealii::parallel::distributed::Triangulation<dim> &triangulation,
    dealii::DoFHandler<dim>                           &dof_handler,
    const std::vector<SolutionVector *>               &vectors,
    const std::vector<Bounds>                         &bounds,
    const double                                       time);

  /**
   * The same for the mass under a @p mapping, which must follow the mesh by
   * itself as MappingQ does. New vertices on a manifold change the volume a
   * little. It is then the mass that stays, and a constant changes by as much.
   */
  template <int dim>
  void
  refine_and_transfer(
    const dealii::Mapping<dim>                        &mapping,
    dealii::parallel::distributed::Triangulation<dim> &triangulation,
    dealii::DoFHandler<dim>                           &dof_handler,
    const std::vector<SolutionVector *>               &vectors,
    const std::vector<Bounds>                         &bounds,
    const double                                       time);
} // namespace DDG

#endif
