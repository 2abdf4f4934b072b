#include <ddg/adapt/bounded_transfer.h>
#include <ddg/limiters/bounds_limiter.h>

#include "base/dealii_compatibility.h"
#include "grid/cell_values.h"

namespace DDG
{
  using namespace DDG::internal;

  template <int dim>
  void
  refine_and_transfer(
    dealii::parallel::distributed::Triangulation<dim> &triangulation,
    dealii::DoFHandler<dim>                           &dof_handler,
    SolutionVector                                    &u,
    [[maybe_unused]] const Bounds                     &bounds,
    [[maybe_unused]] const double                      time)
  {
    p4est_library.require("An adaptive mesh");
    Communicator(triangulation).together([&]() {
      AssertThrow(
        &dof_handler.get_triangulation() == &triangulation,
        ExcInvalidInput("The DoFHandler belongs to another triangulation."));
      check_element(dof_handler);
      check_size(dof_handler, u);
    });

#ifdef DDG_WITH_P4EST
    SolutionVector before = make_vector(dof_handler);
    before.copy_locally_owned_data_from(u);
    before.update_ghost_values();

    DistributedTransfer<dim, SolutionVector> transfer(dof_handler);
    triangulation.prepare_coarsening_and_refinement();
    transfer.prepare_for_coarsening_and_refinement(before);
    triangulation.execute_coarsening_and_refinement();

    dof_handler.distribute_dofs(dof_handler.get_fe());
    u.reinit(make_vector(dof_handler));
    transfer.interpolate(u);
    BoundsLimiter<dim>(dof_handler, bounds).apply(u, time);
#endif
  }

  template void
  refine_and_transfer(dealii::parallel::distributed::Triangulation<2> &,
                      dealii::DoFHandler<2> &,
                      SolutionVector &,
                      const Bounds &,
                      const double);
} // namespace DDG
