#include "cell_values.h"

#include <deal.II/fe/fe.h>

namespace DDG::internal
{
  void
  check_element(const dealii::DoFHandler<2> &dof_handler)
  {
    AssertThrow(
      dof_handler.has_active_dofs(),
      ExcInvalidInput("Call distribute_dofs() on the DoFHandler first."));

    const std::string name = dof_handler.get_fe().get_name();
    AssertThrow(
      dof_handler.get_fe_collection().size() == 1 &&
        (name == "FE_SimplexDGP<2>(1)" || name == "FE_SimplexDGP<2>(2)" ||
         name == "FE_DGP<2>(1)" || name == "FE_DGP<2>(2)"),
      ExcInvalidInput("The element must be FE_SimplexDGP<2> of degree 1 or 2, "
                      "or on quadrilaterals FE_DGP<2>, not ",
                      name,
                      "."));
    AssertThrow(
      dof_handler.locally_owned_dofs().is_contiguous(),
      ExcInvalidInput("Each rank's unknowns must be numbered without gaps."));
  }

  void
  check_triangles(const dealii::DoFHandler<2> &dof_handler,
                  const char                  *what,
                  const char                  *why)
  {
    AssertThrow(
      dof_handler.get_fe().reference_cell().is_simplex(),
      ExcInvalidInput(
        "", what, " needs triangles, not quadrilaterals: ", why, "."));
  }

  void
  check_size(const dealii::DoFHandler<2> &dof_handler, const SolutionVector &u)
  {
    AssertThrow(u.size() == dof_handler.n_dofs(),
                ExcInvalidInput("The vector has ",
                                u.size(),
                                " entries, but the DoFHandler has ",
                                dof_handler.n_dofs(),
                                " unknowns."));
    AssertThrow(
      u.locally_owned_size() == dof_handler.n_locally_owned_dofs(),
      ExcInvalidInput(
        "The vector is not distributed as the DoFHandler's unknowns are."));
  }

  SolutionVector
  make_vector(const dealii::DoFHandler<2> &dof_handler)
  {
    const Communicator comm = communicator_of(dof_handler);
    if (comm.is_alone())
      return SolutionVector(dof_handler.n_dofs());

    std::vector<CellDofs::Index> dofs;
    std::vector<CellDofs::Index> own(dof_handler.get_fe().n_dofs_per_cell());
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_ghost())
        {
          cell->get_dof_indices(own);
          dofs.insert(dofs.end(), own.begin(), own.end());
        }
    std::sort(dofs.begin(), dofs.end());

    dealii::IndexSet ghosts(dof_handler.n_dofs());
    ghosts.add_indices(dofs.begin(), std::unique(dofs.begin(), dofs.end()));
    comm.check();
    return {dof_handler.locally_owned_dofs(), ghosts, comm.mpi_comm};
  }

  Interval
  enclose(const dealii::DoFHandler<2> &dof_handler, const SolutionVector &u)
  {
    check_size(dof_handler, u);

    Interval range = empty_interval;
    for (const auto &cell : owned_cells(dof_handler))
      {
        const Range<double> own =
          with_polynomial(cell, u, [](const auto &p) { return enclosure(p); });
        range = hull(range, Interval{own.lowest, own.highest});
      }
    return communicator_of(dof_handler).hull(range);
  }
} // namespace DDG::internal
