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
        (name == "FE_SimplexDGP<2>(1)" || name == "FE_SimplexDGP<2>(2)"),
      ExcInvalidInput(
        "The element must be FE_SimplexDGP<2> of degree 1 or 2, not ",
        name,
        "."));
    AssertThrow(dof_handler.n_locally_owned_dofs() == dof_handler.n_dofs(),
                ExcInvalidInput("The mesh must not be distributed over several "
                                "MPI ranks."));
  }

  Interval
  enclose(const dealii::DoFHandler<2> &dof_handler, const SolutionVector &u)
  {
    check_size(dof_handler, u);

    Interval range = empty_interval;
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        const Range<double> own =
          enclosure(to_bernstein(CellDofs(cell).read(u)));
        range = hull(range, Interval{own.lowest, own.highest});
      }
    return range;
  }
} // namespace DDG::internal
