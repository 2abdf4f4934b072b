#include <ddg/adapt/bounded_transfer.h>

#include "base/dealii_compatibility.h"
#include "cell_transfer.h"
#include "grid/cell_values.h"

namespace DDG
{
  using namespace DDG::internal;

  template <int dim>
  void
  refine_and_transfer(
    const dealii::Mapping<dim>                        &mapping,
    dealii::parallel::distributed::Triangulation<dim> &triangulation,
    dealii::DoFHandler<dim>                           &dof_handler,
    const std::vector<SolutionVector *>               &vectors,
    const std::vector<Bounds>                         &bounds,
    const double                                       time)
  {
    p4est_library.require("An adaptive mesh");
    const Communicator comm(triangulation);
    comm.together([&]() {
      AssertThrow(
        &dof_handler.get_triangulation() == &triangulation,
        ExcInvalidInput("The DoFHandler belongs to another triangulation."));
      check_element(dof_handler);
      AssertThrow(
        bounds.size() == vectors.size(),
        ExcInvalidInput("There are ",
                        vectors.size(),
                        " vectors to transfer, but ",
                        bounds.size(),
                        " Bounds. Give Bounds() for a vector that has none."));
      for (const SolutionVector *u : vectors)
        {
          AssertThrow(u != nullptr &&
                        std::count(vectors.begin(), vectors.end(), u) == 1,
                      ExcInvalidInput(
                        "A vector to transfer is null, or is given twice."));
          check_size(dof_handler, *u);
        }
    });

    // All ranks have accepted the arguments before any changes the mesh.
    comm.together([&]() {
      const CellTransfer<dim> transfer(
        Grid<dim>(mapping, dof_handler), triangulation, dof_handler, vectors);
      const Grid<dim> grid(mapping, dof_handler);
      for (std::size_t k = 0; k < vectors.size(); ++k)
        transfer.finish(
          grid, k, bounds[k].at(time), time, Scheme().limiter_method);
    });
  }

  template <int dim>
  void
  refine_and_transfer(
    dealii::parallel::distributed::Triangulation<dim> &triangulation,
    dealii::DoFHandler<dim>                           &dof_handler,
    const std::vector<SolutionVector *>               &vectors,
    const std::vector<Bounds>                         &bounds,
    const double                                       time)
  {
    refine_and_transfer(dealii::get_default_linear_mapping(triangulation),
                        triangulation,
                        dof_handler,
                        vectors,
                        bounds,
                        time);
  }

  template <int dim>
  void
  refine_and_transfer(
    dealii::parallel::distributed::Triangulation<dim> &triangulation,
    dealii::DoFHandler<dim>                           &dof_handler,
    SolutionVector                                    &u,
    const Bounds                                      &bounds,
    const double                                       time)
  {
    refine_and_transfer(
      triangulation, dof_handler, std::vector{&u}, std::vector{bounds}, time);
  }

#define DDG_INSTANTIATE_TRANSFER(dim)                                          \
  template void refine_and_transfer(                                           \
    const dealii::Mapping<dim> &,                                              \
    dealii::parallel::distributed::Triangulation<dim> &,                       \
    dealii::DoFHandler<dim> &,                                                 \
    const std::vector<SolutionVector *> &,                                     \
    const std::vector<Bounds> &,                                               \
    const double);                                                             \
  template void refine_and_transfer(                                           \
    dealii::parallel::distributed::Triangulation<dim> &,                       \
    dealii::DoFHandler<dim> &,                                                 \
    const std::vector<SolutionVector *> &,                                     \
    const std::vector<Bounds> &,                                               \
    const double);                                                             \
  template void refine_and_transfer(                                           \
    dealii::parallel::distributed::Triangulation<dim> &,                       \
    dealii::DoFHandler<dim> &,                                                 \
    SolutionVector &,                                                          \
    const Bounds &,                                                            \
    const double)

  DDG_INSTANTIATE_TRANSFER(2);
  DDG_INSTANTIATE_TRANSFER(3);
#undef DDG_INSTANTIATE_TRANSFER
} // namespace DDG
