#include <ddg/equation/field.h>
#include <ddg/scheme/quadratic.h>

#include <deal.II/dofs/dof_accessor.h>

#include <deal.II/fe/fe.h>

#include <deque>

#include <ddg/exceptions.h>

#include "field_updates.h"
#include "grid/owned_cells.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  template <int dim>
  struct Field<dim>::Polynomials
  {
    /** One polynomial, and a point in its cell's coordinates. */
    struct Place
    {
      const Bernstein<double, dim> &u;
      const CellMap<dim>           &map;
      Coordinates<dim>              x;
      double                        l[dim + 1];
    };

    Place
    find(const Location<dim> &location, const unsigned int component) const
    {
      AssertThrow(
        component < components.size(),
        ExcInvalidInput("The Field has no component ", component, "."));

      const std::size_t cell =
        std::min<std::size_t>(location.cell, frames.size() - 1);
      const auto x     = frames[cell].locate(location.x);
      Place      place = {values[cell * components.size() + component],
                          frames[cell],
                          x.value_or(Coordinates<dim>()),
                          {1.}};
      for (unsigned int d = 0; d < dim; ++d)
        place.l[0] -= place.l[d + 1] = place.x[d];
      AssertThrow(
        cell == location.cell && x &&
          *std::min_element(place.l, place.l + dim + 1) > -1e-3,
        ExcInvalidInput("The Field's cell ",
                        location.cell,
                        " does not hold the point ",
                        to_string(location.x),
                        ". A Field must be on the same mesh as the problem."));
      return place;
    }

    const DoFHandler<dim>              *dof_handler;
    std::vector<unsigned int>           components;
    std::vector<CellMap<dim>>           frames;
    std::deque<Bulges<dim>>             bulges;
    std::vector<Bernstein<double, dim>> values;
  };

  template <int dim>
  void
  Field<dim>::set_up(const Mapping<dim>    &mapping,
                     const DoFHandler<dim> &dof_handler,
                     const ComponentMask   &mask)
  {
    AssertThrow(dof_handler.has_active_dofs(),
                ExcInvalidInput(
                  "Call distribute_dofs() on the Field's DoFHandler first."));
    const FiniteElement<dim> &fe = dof_handler.get_fe();
    AssertThrow(dof_handler.get_fe_collection().size() == 1 &&
                  fe.reference_cell().is_simplex() && fe.is_primitive() &&
                  fe.degree <= 2,
                ExcInvalidInput("A Field needs one Lagrange element on "
                                "simplices, of degree two or less, not ",
                                fe.get_name(),
                                "."));
    AssertThrow(mask.represents_n_components(fe.n_components()),
                ExcInvalidInput("The mask has ",
                                mask.size(),
                                " components, but the element has ",
                                fe.n_components(),
                                "."));

    polynomials              = std::make_shared<Polynomials>();
    polynomials->dof_handler = &dof_handler;
    for (unsigned int c = 0; c < fe.n_components(); ++c)
      if (mask[c])
        polynomials->components.push_back(c);

    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        const MappedCell<dim> mapped(mapping, cell);
        const auto           &whole = mapped.element.cover[0];
        polynomials->frames.emplace_back(
          whole,
          mapped.corners(whole),
          mapped.bulges ? &polynomials->bulges.emplace_back(*mapped.bulges) :
                          nullptr);
      }
  }

  template <int dim>
  void
  Field<dim>::read(const std::size_t                   size,
                   const std::function<double(Index)> &entry)
  {
    const DoFHandler<dim> &dof_handler = *polynomials->dof_handler;
    AssertThrow(
      dof_handler.get_triangulation().n_active_cells() ==
        polynomials->frames.size(),
      ExcInvalidInput(
        "The mesh has changed since this Field was set up. Create a new one."));
    AssertThrow(size == dof_handler.n_dofs(),
                ExcInvalidInput("The vector has ",
                                size,
                                " entries, but the Field's DoFHandler has ",
                                dof_handler.n_dofs(),
                                " unknowns."));

    const FiniteElement<dim> &fe      = dof_handler.get_fe();
    const auto               &simplex = Element<dim>::find(dim + 1)->cover[0];
    std::vector<Nodal<double, dim>> shapes(fe.n_dofs_per_cell());
    for (unsigned int i = 0; i < shapes.size(); ++i)
      for (unsigned int node = 0; node < n_nodes<dim>; ++node)
        shapes[i][node] = fe.shape_value(i, as_point(simplex.node(node)));

    std::vector<Bernstein<double, dim>> values;
    std::vector<Index>                  dofs(shapes.size());
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        if (cell->is_artificial())
          {
            values.resize(values.size() + polynomials->components.size());
            continue;
          }

        cell->get_dof_indices(dofs);
        for (const unsigned int component : polynomials->components)
          {
            Nodal<double, dim> u = {};
            for (unsigned int i = 0; i < dofs.size(); ++i)
              if (fe.system_to_component_index(i).first == component)
                {
                  const double weight = entry(dofs[i]);
                  for (unsigned int node = 0; node < n_nodes<dim>; ++node)
                    u[node] += weight * shapes[i][node];
                }
            values.push_back(to_bernstein(u));
          }
      }

    polynomials->values = std::move(values);
    ++n_field_updates;
  }

  template <int dim>
  unsigned int
  Field<dim>::n_components() const
  {
    return polynomials->components.size();
  }

  template <int dim>
  double
  Field<dim>::value(const Location<dim> &location,
                    const unsigned int   component) const
  {
    // Rounding must not make a coefficient that touches zero negative.
    const auto          place = polynomials->find(location, component);
    const Range<double> range = enclosure(place.u);
    return internal::clamp(
      value_at(place.u, place.l), range.lowest, range.highest);
  }

  template <int dim>
  Tensor<1, dim>
  Field<dim>::gradient(const Location<dim> &location,
                       const unsigned int   component) const
  {
    const auto [u, map, x, l] = polynomials->find(location, component);

    Tensor<1, dim> result;
    for (unsigned int d = 0; d < dim; ++d)
      for (unsigned int j = 0; j <= dim; ++j)
        result[d] += 2. * l[j] * (u(d + 1, j) - u(0, j));
    return result * map.inverse_jacobian(x);
  }

  template <int dim>
  Tensor<1, dim>
  Field<dim>::vector_value(const Location<dim> &location) const
  {
    AssertThrow(n_components() == dim,
                ExcInvalidInput("A vector needs a Field with ",
                                dimension_in_words(dim),
                                " components, not ",
                                n_components(),
                                ". Select them with a ComponentMask."));
    Tensor<1, dim> result;
    for (unsigned int d = 0; d < dim; ++d)
      result[d] = value(location, d);
    return result;
  }

  template class Field<1>;
  template class Field<2>;
  template class Field<3>;
} // namespace DDG
