#include <ddg/equation/field.h>
#include <ddg/scheme/quadratic.h>

#include <deal.II/dofs/dof_accessor.h>

#include <deal.II/fe/fe.h>

#include "base/point_text.h"
#include "change_watcher.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  template <int dim>
  struct Field<dim>::Polynomials
  {
    struct Frame
    {
      Point<dim> origin;
      /** The gradients of l_1 and l_2. */
      Tensor<2, dim> gradients;
    };

    /** One polynomial, and a point in its cell's coordinates. */
    struct Place
    {
      const Bernstein<double> &u;
      const Frame             &frame;
      double                   l[3];
    };

    Place
    find(const Location<dim> &location, const unsigned int component) const
    {
      AssertThrow(
        component < components.size(),
        ExcInvalidInput("The Field has no component ", component, "."));

      const std::size_t cell =
        std::min<std::size_t>(location.cell, frames.size() - 1);
      const Frame         &frame = frames[cell];
      const Tensor<1, dim> l = frame.gradients * (location.x - frame.origin);
      AssertThrow(
        cell == location.cell &&
          std::min({l[0], l[1], 1. - l[0] - l[1]}) > -1e-3,
        ExcInvalidInput("The Field's cell ",
                        location.cell,
                        " does not hold the point ",
                        to_string(location.x),
                        ". A Field must be on the same mesh as the problem."));
      return {values[cell * components.size() + component],
              frame,
              {1. - l[0] - l[1], l[0], l[1]}};
    }

    const DoFHandler<dim>         *dof_handler;
    std::vector<unsigned int>      components;
    std::vector<Frame>             frames;
    std::vector<Bernstein<double>> values;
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
                                "triangles, of degree two or less, not ",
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
        const auto     v = mapping.get_vertices(cell);
        Tensor<2, dim> edges;
        edges[0] = v[1] - v[0];
        edges[1] = v[2] - v[0];
        polynomials->frames.push_back({v[0], invert(transpose(edges))});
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

    const FiniteElement<dim>       &fe      = dof_handler.get_fe();
    const std::array<Point<dim>, 3> corners = {{{0., 0.}, {1., 0.}, {0., 1.}}};

    std::vector<Nodal<double>> shapes(fe.n_dofs_per_cell());
    for (unsigned int i = 0; i < shapes.size(); ++i)
      for (unsigned int f = 0; f < 3; ++f)
        {
          shapes[i].vertex[f] = fe.shape_value(i, corners[f]);
          shapes[i].midpoint[f] =
            fe.shape_value(i, 0.5 * (corners[f] + corners[next(f)]));
        }

    std::vector<Bernstein<double>> values;
    std::vector<Index>             dofs(shapes.size());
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
            Nodal<double> u = {};
            for (unsigned int i = 0; i < dofs.size(); ++i)
              if (fe.system_to_component_index(i).first == component)
                {
                  const double weight = entry(dofs[i]);
                  for (unsigned int f = 0; f < 3; ++f)
                    {
                      u.vertex[f] += weight * shapes[i].vertex[f];
                      u.midpoint[f] += weight * shapes[i].midpoint[f];
                    }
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
    const auto [u, frame, l] = polynomials->find(location, component);

    double partial[3];
    for (unsigned int i = 0; i < 3; ++i)
      partial[i] = 2. * (l[i] * (u.vertex[i] - u.vertex[0]) +
                         l[next(i)] * (u.edge[i] - u.vertex[0]) +
                         l[previous(i)] * (u.edge[previous(i)] - u.vertex[0]));
    return (partial[1] - partial[0]) * frame.gradients[0] +
           (partial[2] - partial[0]) * frame.gradients[1];
  }

  template <int dim>
  Tensor<1, dim>
  Field<dim>::vector_value(const Location<dim> &location) const
  {
    AssertThrow(
      n_components() == dim,
      ExcInvalidInput("A vector needs a Field with two components, not ",
                      n_components(),
                      ". Select them with a ComponentMask."));
    return Point<dim>(value(location, 0), value(location, 1));
  }

  template class Field<2>;
} // namespace DDG
