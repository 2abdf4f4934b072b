#include <ddg/operators/system_component.h>

#include "grid/cell_values.h"

namespace DDG
{
  template <int dim>
  SystemComponent<dim>::SystemComponent(const dealii::DoFHandler<dim> &system,
                                        const unsigned int component)
    : scalar(system.get_triangulation())
    , n_system_dofs(system.n_dofs())
  {
    AssertThrow(
      system.has_active_dofs() && system.get_fe_collection().size() == 1,
      ExcInvalidInput(
        "Call distribute_dofs() on the system first, with one element."));
    const dealii::FiniteElement<dim> &fe = system.get_fe();
    AssertThrow(
      component < fe.n_components(),
      ExcInvalidInput(
        "There is no component ", component, " in ", fe.get_name(), "."));

    // Descend through nested FESystems to the component's own element. One that
    // is its own base element cannot be split further.
    const dealii::FiniteElement<dim> *base = &fe;
    for (unsigned int c = component;
         base->n_components() > 1 && &base->base_element(0) != base;)
      {
        const auto [number, within] = base->component_to_base_index(c);
        base                        = &base->base_element(number);
        c                           = within;
      }
    scalar.distribute_dofs(*base);
    internal::check_element(scalar);

    std::vector<Index> dofs(fe.n_dofs_per_cell());
    for (const auto &cell : internal::owned_cells(scalar))
      {
        typename dealii::DoFHandler<dim>::active_cell_iterator(
          &system.get_triangulation(), cell->level(), cell->index(), &system)
          ->get_dof_indices(dofs);
        for (unsigned int i = 0; i < base->n_dofs_per_cell(); ++i)
          indices.emplace_back(
            cell->dof_index(i),
            dofs[fe.component_to_system_index(component, i)]);
      }
  }

  template <int dim>
  SolutionVector
  SystemComponent<dim>::make_vector(const std::size_t system_size) const
  {
    SolutionVector u = internal::make_vector(scalar);
    check_sizes(u, system_size);
    return u;
  }

  template <int dim>
  void
  SystemComponent<dim>::check_sizes(const SolutionVector &u,
                                    const std::size_t     system_size) const
  {
    internal::check_size(scalar, u);
    AssertThrow(system_size == n_system_dofs,
                ExcInvalidInput("The vector has ",
                                system_size,
                                " entries, but the system has ",
                                n_system_dofs,
                                " unknowns."));
  }

  template class SystemComponent<1>;
  template class SystemComponent<2>;
  template class SystemComponent<3>;
} // namespace DDG
