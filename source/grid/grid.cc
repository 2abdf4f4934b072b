#include "grid.h"

#include <ddg/exceptions.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/mapping.h>

#include "cell_values.h"
#include "grid_cells.h"

namespace DDG::internal
{
  using namespace dealii;

  template <int dim>
  Grid<dim>::Grid(const Mapping<dim>          &mapping,
                  const DoFHandler<dim>       &dof_handler,
                  std::unique_ptr<Medium<dim>> given_medium)
    : comm(dof_handler.get_triangulation())
    , element(element_of(dof_handler))
    , dof_handler(dof_handler)
    , uniform(Measure<dim>::uniform(element))
    , medium(std::move(given_medium))
    , vertices(dof_handler.get_triangulation().get_vertices())
    , listener(dof_handler.get_triangulation().signals.any_change.connect(
        [this]() { mesh_has_changed = true; }))
  {
    comm.together([&]() {
      list_cells(mapping, dof_handler, *this);
      list_boundary_faces();
      find_rotations();
      is_curved = comm.any(!bulges.empty());
      if (medium)
        read_medium();
      weigh_cells();
    });
  }

  template <int dim>
  void
  Grid<dim>::read_medium()
  {
    contacts              = medium->contacts;
    is_axisymmetric       = medium->is_axisymmetric;
    is_spherical          = medium->is_spherical;
    are_straight_weighted = is_axisymmetric || medium->has_capacity;
  }

  template <int dim>
  std::vector<double>
  Grid<dim>::capacities_of(const Simplex<dim> &simplex) const
  {
    return medium && medium->has_capacity ?
             medium->capacities(*this, simplex) :
             std::vector<double>(element.rule.size(), 1.);
  }

  // Give each cell its Measure, from the capacity, the radius and the Jacobian
  // at the rule's points. Straight cells with the same constant capacity share
  // one.
  template <int dim>
  void
  Grid<dim>::weigh_cells()
  {
    is_weighted = are_straight_weighted || is_curved;
    if (!is_weighted)
      return;

    measure_at.resize(n_places());
    std::map<double, const Measure<dim> *> even;
    for (unsigned int place = 0; place < n_places(); place = cell_end(place))
      {
        const Simplex<dim>       &cell = (*this)[place];
        const std::vector<double> c    = capacities_of(cell);
        const bool                is_even =
          !is_axisymmetric && std::equal(c.begin() + 1, c.end(), c.begin());
        const Measure<dim> *&own =
          is_even && !cell.bulges ? even[c[0]] : measure_at[place];
        if (own == nullptr)
          {
            const CellMap<dim>  own_map = map(cell);
            std::vector<double> densities;
            for (const auto &point : element.rule)
              densities.push_back(density(own_map, point.x));
            own = &measures.emplace_back(element, densities, c);
          }
        measure_at[place] = own;
        are_straight_uneven |= !is_even;
      }
    are_straight_uneven = comm.any(are_straight_uneven);
    is_uneven           = are_straight_uneven || is_curved;
  }

  template <int dim>
  void
  Grid<dim>::list_boundary_faces()
  {
    const auto ids = open_boundary_ids(dof_handler.get_triangulation());
    boundary_ids.assign(ids.begin(), ids.end());

    for (unsigned int place = 0; place < simplices.size(); ++place)
      for (unsigned int f = 0; f < element.n_outer_faces; ++f)
        if (const Simplex<dim> &simplex = simplices[place];
            simplex.at_boundary(f))
          boundary_faces.push_back(
            {place,
             f,
             unsigned(std::lower_bound(boundary_ids.begin(),
                                       boundary_ids.end(),
                                       simplex.boundary_id[f]) -
                      boundary_ids.begin()),
             simplex.face(f).size()});
  }

  // Two views of a face differ in place only across a periodic side. Find
  // whether any such pair is turned, and check that curved ones have the same
  // area.
  template <int dim>
  void
  Grid<dim>::find_rotations()
  {
    for (const Simplex<dim> &simplex : simplices)
      for (unsigned int f = 0; f < element.n_outer_faces; ++f)
        if (!simplex.at_boundary(f))
          if (const Face<dim> own = simplex.face(f),
              other               = face_beyond(simplex, f);
              own.centre() != other.centre())
            {
              // The areas may differ by what a mesh file's rounding leaves.
              constexpr double most_misfit = 1e-6;
              has_rotation |= rotation_between(own, other).has_value();
              AssertThrow(
                !(own.cube || other.cube) ||
                  std::abs(area(own) - area(other)) <= most_misfit * area(own),
                ExcInvalidInput("The mapping bends the periodic faces at ",
                                to_string(own.centre()),
                                " and ",
                                to_string(other.centre()),
                                " differently."));
            }
    has_rotation = comm.any(has_rotation);
  }

  // Entry k of the table is for a neighbour whose corner k meets the first
  // corner of the face, and entry dim keeps the order.
  template <int dim>
  [[gnu::flatten]] const std::vector<unsigned int> &
  Grid<dim>::points_beyond(const Simplex<dim> &simplex,
                           const unsigned int  face) const
  {
    return element.points_beyond[simplex.at_boundary(face) ?
                                   dim :
                                 dim == 2 || element.is_cube() ?
                                   1 :
                                   simplex.face(face).corners_in(
                                     face_beyond(simplex, face))[0]];
  }

  template <int dim>
  void
  Grid<dim>::check(const bool unknowns_too) const
  {
    // Moving a vertex, setting an id and renumbering send no signal.
    const auto is_as_listed = [&](const auto &cell) {
      if (!cell.is_locally_owned())
        return true;

      const unsigned int first = places[cell.active_cell_index()];
      for (unsigned int place = first, end = cell_end(first); place < end;
           ++place)
        for (unsigned int f = 0; f < element.n_outer_faces; ++f)
          if (const Simplex<dim> &listed = simplices[place];
              listed.at_boundary(f))
            if (const unsigned int face = element.parts[listed.part].facets[f];
                cell.face(face)->boundary_id() != listed.boundary_id[f] ||
                cell.has_periodic_neighbor(face))
              return false;

      const Simplex<dim> &listed = simplices[first];
      return cell.material_id() == listed.material &&
             (!unknowns_too ||
              listed.dofs.list() == CellDofs<dim>(&cell).list());
    };

    AssertThrow(
      !mesh_has_changed && dof_handler.has_active_dofs() &&
        dof_handler.get_fe().n_dofs_per_cell() == element.basis.size() &&
        dof_handler.get_triangulation().get_vertices() == vertices &&
        std::all_of(
          dof_handler.begin_active(),
          typename DoFHandler<dim>::active_cell_iterator(dof_handler.end()),
          is_as_listed),
      ExcInvalidInput("The mesh or its unknowns have changed since this object "
                      "was set up. Create a new one."));

    if (are_straight_weighted && medium->has_changed())
      for (const Simplex<dim> &simplex : simplices)
        if (const std::vector<double> c = capacities_of(simplex); !std::equal(
              c.begin(), c.end(), measure(simplex).capacities.begin()))
          {
            medium->forget();
            throw ExcInvalidInput(
              "The capacity has changed since this object was set up, which "
              "would change the mass. Create a new one.");
          }
  }

  template <int dim>
  void
  Grid<dim>::check_mesh_unchanged() const
  {
    check(false);
  }

  template <int dim>
  void
  Grid<dim>::check_unchanged() const
  {
    check(true);
  }

  template class Grid<1>;
  template class Grid<2>;
  template class Grid<3>;
} // namespace DDG::internal
