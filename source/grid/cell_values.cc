#include "cell_values.h"

#include <deal.II/fe/fe.h>

namespace DDG::internal
{
  namespace
  {
    /** What to do about an element that the library does not take. */
    template <int dim>
    const char *
    advice_on(const dealii::FiniteElement<dim> &fe)
    {
      if (fe.n_components() > 1)
        return "To transport one component of a system, use "
               "DDG::SystemComponent.";
      if (fe.get_name().find("FE_SimplexDGP") == 0)
        return "This deal.II does not have that element in that degree. "
               "ddg-solve has one of its own.";
      return "Give the solution a DoFHandler of its own. A DDG::Field lets the "
             "coefficients read your other fields.";
    }

    /**
     * Whether @p fe is one of the Elements: by its name, and for a nodal one
     * also by the places and the order of its nodes.
     */
    template <int dim>
    bool
    is_known(const dealii::FiniteElement<dim> &fe)
    {
      if (fe.degree < 1 || fe.degree > highest_degree)
        return false;
      // The two compute their nodes differently, which changes the last digits.
      constexpr double rounding = 1e-12;

      const Element<dim> &element = element_for(fe);
      const auto          is_at   = [](const Coordinates<dim>   &node,
                            const dealii::Point<dim> &x) {
        return x.distance(as_point(node)) < rounding;
      };
      return fe.get_name() ==
               Exception("", element.fe_name, '<', dim, ">(", fe.degree, ')')
                 .message() &&
             (dim == 1 || !element.is_nodal() ||
              std::equal(element.nodes.begin(),
                         element.nodes.end(),
                         fe.get_unit_support_points().begin(),
                         fe.get_unit_support_points().end(),
                         is_at));
    }
  } // namespace

  template <int dim>
  const Element<dim> &
  element_of(const dealii::DoFHandler<dim> &dof_handler)
  {
    AssertThrow(
      dof_handler.has_active_dofs(),
      ExcInvalidInput("Call distribute_dofs() on the DoFHandler first."));

    const dealii::FiniteElement<dim> &fe = dof_handler.get_fe();
    AssertThrow(
      dof_handler.get_fe_collection().size() == 1 && is_known(fe),
      ExcInvalidInput("The element must be ",
                      dim == 1 ? "FE_DGQ" : "FE_SimplexDGP, FE_DGQ or FE_DGP",
                      " of degree 1 to ",
                      highest_degree,
                      ", not ",
                      fe.get_name(),
                      ". ",
                      advice_on(fe)));
    AssertThrow(
      dof_handler.locally_owned_dofs().is_contiguous(),
      ExcInvalidInput("Each rank's unknowns must be numbered without gaps."));
    return element_for(fe);
  }

  template <int dim>
  void
  check_size(const dealii::DoFHandler<dim> &dof_handler,
             const SolutionVector          &u)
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

  template <int dim>
  SolutionVector
  make_vector(const dealii::DoFHandler<dim> &dof_handler)
  {
    const Communicator comm = communicator_of(dof_handler);
    if (comm.is_alone())
      return SolutionVector(dof_handler.n_dofs());

    std::vector<dealii::types::global_dof_index> dofs;
    std::vector<dealii::types::global_dof_index> own(
      dof_handler.get_fe().n_dofs_per_cell());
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

  template <int dim>
  Interval
  enclose(const dealii::DoFHandler<dim> &dof_handler, const SolutionVector &u)
  {
    check_size(dof_handler, u);

    Interval range = empty_interval;
    for (const auto &cell : owned_cells(dof_handler))
      {
        const Range<double> own = enclosure(polynomial_on(cell, u));
        range = hull(range, Interval{own.lowest, own.highest});
      }
    return communicator_of(dof_handler).hull(range);
  }

  template const Element<1> &
  element_of(const dealii::DoFHandler<1> &);
  template const Element<2> &
  element_of(const dealii::DoFHandler<2> &);
  template const Element<3> &
  element_of(const dealii::DoFHandler<3> &);
  template void
  check_size(const dealii::DoFHandler<1> &, const SolutionVector &);
  template void
  check_size(const dealii::DoFHandler<2> &, const SolutionVector &);
  template void
  check_size(const dealii::DoFHandler<3> &, const SolutionVector &);
  template SolutionVector
  make_vector(const dealii::DoFHandler<1> &);
  template SolutionVector
  make_vector(const dealii::DoFHandler<2> &);
  template SolutionVector
  make_vector(const dealii::DoFHandler<3> &);
  template Interval
  enclose(const dealii::DoFHandler<1> &, const SolutionVector &);
  template Interval
  enclose(const dealii::DoFHandler<2> &, const SolutionVector &);
  template Interval
  enclose(const dealii::DoFHandler<3> &, const SolutionVector &);
} // namespace DDG::internal
