#include <ddg/equation/field.h>
#include <ddg/exceptions.h>
#include <ddg/scheme/quadratic.h>

#include <deal.II/dofs/dof_accessor.h>

#include <deal.II/fe/fe.h>

#include <deque>

#include "element/polynomial.h"
#include "field_updates.h"
#include "formula/outlines.h"
#include "grid/mapped_cell.h"
#include "loaded_field.h"
#include "mesh_field.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    /**
     * The gradient of a field from a file, by central differences within the
     * piece that holds @p x, so that no jump enters. Between two states it is
     * linear.
     */
    Point<3>
    gradient_of(const FieldComponent &field,
                const Position       &x,
                const double          state)
    {
      // The step as a share of the field's extent. It trades rounding against
      // the error of the differences.
      constexpr double relative_step = 1e-7;

      const std::array<std::size_t, 2> around = field.states_around(state);
      Point<3>                         result;
      for (const unsigned int k : {0U, 1U})
        {
          const auto        own   = field.state(around[k]);
          const std::size_t piece = own->piece_of(&x, 1).number;
          const double      share = state - double(around[0]);
          for (unsigned int d = 0; d < x.size(); ++d)
            {
              Position before = x, after = x;
              before[d] -= relative_step * width(own->box[d]);
              after[d] += relative_step * width(own->box[d]);
              if (after[d] > before[d])
                result[d] +=
                  (k == 0 ? 1. - share : share) *
                  (own->value_in(piece, after) - own->value_in(piece, before)) /
                  (after[d] - before[d]);
            }
        }
      return result;
    }
  } // namespace

  /**
   * A finite element field, as a polynomial for each active cell and selected
   * component. The solver's own elements hold them, so that evaluating one
   * needs no FEValues.
   */
  template <int dim>
  struct Field<dim>::Polynomials
  {
    /** One polynomial, and a point in its cell's coordinates. */
    struct Place
    {
      std::size_t         number;
      const CellMap<dim> &map;
      Coordinates<dim>    x;
    };

    Place
    find(const Location<dim> &location, const unsigned int component) const
    {
      AssertThrow(
        component < components.size(),
        ExcInvalidInput("The Field has no component ", component, "."));

      readers.note();

      // The problem's cell is ours too, if the mesh is the same.
      if (location.cell < frames.size() && is_known[location.cell])
        if (const auto x = find_in_cell(
              *element, frames[location.cell], location.x, most_excess))
          return place_in(location.cell, *x, component);

      const auto [piece, xi, is_covered] =
        mesh()->locate(position_of(location.x));
      AssertThrow(is_covered,
                  ExcInvalidInput("The Field's mesh does not cover the point ",
                                  to_string(location.x),
                                  "."));
      double l[dim + 1] = {};
      std::copy_n(xi.begin(), dim, l + 1);
      const std::size_t      cell = known[piece / element->cover.size()];
      const Coordinates<dim> x =
        element->cover[piece % element->cover.size()].position(l);

      // The pieces only come near a cube's map.
      return place_in(
        cell,
        element->is_cube() ?
          find_in_cell(*element, frames[cell], location.x, most_excess)
            .value_or(x) :
          x,
        component);
    }

    /**
     * How far outside its cell a point may lie, in reference coordinates. The
     * points of a face are moved off it by less.
     */
    static constexpr double most_excess = 1e-3;

    Place
    place_in(const std::size_t       cell,
             const Coordinates<dim> &x,
             const unsigned int      component) const
    {
      return {cell * components.size() + component, frames[cell], x};
    }

    /**
     * The `known` cells as quadratic simplices, in which to search for a point.
     * The mesh is made when it is first needed.
     */
    const std::shared_ptr<const ForeignMesh> &
    mesh() const
    {
      std::call_once(has_mesh, [&]() {
        AssertThrow(
          !known.empty(),
          ExcInvalidInput("This rank has none of the Field's cells."));
        std::vector<Position> nodes;
        for (const std::size_t cell : known)
          for (const auto &simplex : element->cover)
            for (unsigned int node = 0; node < n_nodes<dim>; ++node)
              nodes.push_back(position_of(frames[cell](simplex.node(node))));
        searchable = mesh_of_quadratics(dim, std::move(nodes));
      });
      return searchable;
    }

    /** The value at a @p place, or the gradient, as `of(u, range)` gives it for
     * the latest polynomial and for the one before. */
    template <typename Of>
    auto
    at_time(const Place &place, const double time, const Of &of) const
    {
      const std::size_t k      = place.number;
      const auto        latest = of(values[k], ranges[k]);
      AssertThrow(!times || !std::isnan(time),
                  ExcInvalidInput("This Field is linear in time, so a lambda "
                                  "that reads it must take t too."));
      if (!times || time >= times->upper || width(*times) == 0.)
        return latest;

      const auto earlier = of(earlier_values[k], earlier_ranges[k]);
      return decltype(latest)(earlier + std::max(time - times->lower, 0.) /
                                          width(*times) * (latest - earlier));
    }

    mutable FieldReaders                       readers;
    mutable std::once_flag                     has_mesh;
    mutable std::shared_ptr<const ForeignMesh> searchable;

    /** The cells that are not artificial. */
    std::vector<std::size_t> known;
    std::vector<bool>        is_known;

    const DoFHandler<dim>    *dof_handler;
    std::vector<unsigned int> components;
    std::vector<CellMap<dim>> frames;
    std::deque<Bulges<dim>>   bulges;
    std::deque<CubeMap<dim>>  cubes;

    /** The nodal element whose space holds that of the user's element. */
    const Element<dim>          *element;
    std::vector<Polynomial<dim>> values;

    /** The enclosure() of each polynomial. */
    std::vector<Range<double>> ranges;

    /**
     * For a field that follows the time: the values of the update before, and
     * the times of the two updates.
     */
    std::vector<Polynomial<dim>> earlier_values;
    std::vector<Range<double>>   earlier_ranges;
    std::optional<Interval>      times;
  };

  template <int dim>
  Field<dim>::Field(const std::string &file,
                    const std::string &array,
                    const std::string &option)
    : loaded(std::make_shared<const LoadedField>(
        "The field",
        FieldRequest{file, array, dim, option}))
  {
  }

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
                  fe.is_primitive() && fe.degree <= highest_degree,
                ExcInvalidInput("A Field needs one element whose functions "
                                "each have one component, of degree ",
                                highest_degree,
                                " or less, not ",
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
    polynomials->element     = &Element<dim>::get(
      fe.reference_cell().is_simplex() ? Family::simplex : Family::tensor,
      std::max(fe.degree, 1U));
    for (unsigned int c = 0; c < fe.n_components(); ++c)
      if (mask[c])
        polynomials->components.push_back(c);

    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        polynomials->is_known.push_back(!cell->is_artificial());
        if (!cell->is_artificial())
          polynomials->known.push_back(cell->active_cell_index());
        const MappedCell<dim> mapped(mapping, cell);
        const auto           &whole = mapped.element.cover[0];
        if (mapped.cube)
          polynomials->frames.emplace_back(
            polynomials->cubes.emplace_back(*mapped.cube));
        else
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
                   const std::function<double(Index)> &entry,
                   const std::optional<double>         time)
  {
    AssertThrow(!loaded,
                ExcInvalidInput("A Field from a file cannot be updated."));
    std::optional<Interval> &times = polynomials->times;
    AssertThrow(!time || (times && std::isfinite(*time)),
                ExcInvalidInput("A Field takes an update for a finite time "
                                "only if it was created with a time."));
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

    // Interpolate the user's basis at the nodes of our element, which is exact.
    const FiniteElement<dim> &fe = dof_handler.get_fe();
    const Measure<dim> &measure  = Measure<dim>::uniform(*polynomials->element);
    DenseMatrix shapes(fe.n_dofs_per_cell(), measure.element.nodes.size());
    for (unsigned int i = 0; i < shapes.n_rows; ++i)
      for (unsigned int node = 0; node < shapes.n_columns; ++node)
        shapes[i][node] =
          fe.shape_value(i, as_point(measure.element.nodes[node]));
    shapes.drop_noise();

    std::vector<Polynomial<dim>> values;
    std::vector<Index>           dofs(shapes.n_rows);
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        if (cell->is_artificial())
          {
            values.resize(values.size() + polynomials->components.size(),
                          Polynomial<dim>(measure));
            continue;
          }

        cell->get_dof_indices(dofs);
        for (const unsigned int component : polynomials->components)
          {
            Unknowns &u = values.emplace_back(measure).unknowns;
            for (unsigned int i = 0; i < dofs.size(); ++i)
              if (fe.system_to_component_index(i).first == component)
                {
                  const double weight = entry(dofs[i]);
                  for (unsigned int node = 0; node < u.size(); ++node)
                    u[node] += weight * shapes[i][node];
                }
          }
      }

    // An update for a later time starts a new interval. Any other replaces the
    // values at the end of the present one.
    if (time && *time > times->upper)
      {
        polynomials->earlier_values.swap(polynomials->values);
        polynomials->earlier_ranges.swap(polynomials->ranges);
        times->lower = times->upper;
      }
    if (times)
      {
        times->upper = time.value_or(times->upper);
        times->lower = time ? std::min(times->lower, *time) : times->upper;
      }

    polynomials->ranges.clear();
    for (const Polynomial<dim> &own : values)
      polynomials->ranges.push_back(enclosure(own));
    polynomials->values = std::move(values);
    polynomials->readers.tell();
  }

  template <int dim>
  void
  Field<dim>::start_at(const double time)
  {
    AssertThrow(std::isfinite(time),
                ExcInvalidInput("The time of a Field must be finite."));
    polynomials->times = {time, time};
  }

  template <int dim>
  bool
  Field<dim>::follows_time() const
  {
    return polynomials && polynomials->times;
  }

  template <int dim>
  unsigned int
  Field<dim>::n_components() const
  {
    return loaded ? loaded->components.size() : polynomials->components.size();
  }

  template <int dim>
  double
  Field<dim>::value(const Location<dim> &location,
                    const unsigned int   component) const
  {
    if (loaded)
      {
        AssertThrow(
          !loaded->clock,
          ExcInvalidInput("This Field is a series in time. Call value_at()."));
        return value_at(location.x, 0., component);
      }

    // Rounding must not make a coefficient that touches zero negative.
    const auto place = polynomials->find(location, component);
    return polynomials->at_time(
      place,
      location.time,
      [&](const Polynomial<dim> &u, const Range<double> &range) {
        return internal::clamp(
          u.value(u.element().values_at(place.x)), range.lowest, range.highest);
      });
  }

  template <int dim>
  double
  Field<dim>::value_at(const Point<dim>  &x,
                       const double       time,
                       const unsigned int component) const
  {
    if (!loaded)
      return value({x, numbers::invalid_unsigned_int, 0, time}, component);

    AssertThrow(component < n_components(),
                ExcInvalidInput("The Field has no component ", component, "."));
    const FieldComponent &own   = *loaded->components[component];
    const double          state = loaded->state_at(time),
                 result         = own.value(position_of(x), state);
    if (std::isnan(result))
      own.refuse(position_of(x), state);
    return result;
  }

  // The outlines are those of a formula that reads the field. A finite element
  // field is turned into a MeshField for that, by its first component.
  template <int dim>
  Features
  Field<dim>::features() const
  {
    std::shared_ptr<const LoadedField> field = loaded;
    if (!field)
      {
        std::vector<double> values;
        for (const std::size_t cell : polynomials->known)
          for (const auto &simplex : polynomials->element->cover)
            for (const Unknowns &basis : simplex.at_nodes)
              values.push_back(
                polynomials->values[cell * polynomials->components.size()]
                  .value(basis));
        field = std::make_shared<const LoadedField>(
          "The Field",
          dim,
          FieldState{{std::make_shared<const MeshField>(
            polynomials->mesh(), std::move(values), false)}});
      }

    FormulaContext context = {{}, {}, dim};
    field->define_in(context, "field");
    Outlines outlines{false};
    outlines.add("A Field",
                 {Expression("A Field",
                             field->component_names("field")[0],
                             {false, true, true},
                             context)});

    Features result;
    core_of(result) = std::make_shared<const Outlines>(std::move(outlines));
    return result;
  }

  template <int dim>
  Tensor<1, dim>
  Field<dim>::gradient(const Location<dim> &location,
                       const unsigned int   component) const
  {
    if (loaded)
      {
        // This throws where there is no value.
        value(location, component);
        return resized<dim>(gradient_of(*loaded->components[component],
                                        position_of(location.x),
                                        loaded->state_at(0.)));
      }
    const auto place = polynomials->find(location, component);
    return polynomials->at_time(
             place,
             location.time,
             [&](const Polynomial<dim> &u, const Range<double> &) {
               return Tensor<1, dim>(
                 as_point(u.gradient(u.element().point_at(place.x, 0.))));
             }) *
           place.map.inverse_jacobian(place.x);
  }

  template <int dim>
  Tensor<1, dim>
  Field<dim>::vector_value(const Location<dim> &location) const
  {
    AssertThrow(n_components() == dim || (loaded && n_components() == 3),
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
