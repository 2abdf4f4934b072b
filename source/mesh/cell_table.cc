#include "cell_table.h"

#include <ddg/exceptions.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/mapping.h>

#include "owned_cells.h"
#include "table_cells.h"

namespace DDG::internal
{
  using namespace dealii;

  TriangleTable::TriangleTable(const Mapping<2>    &mapping,
                               const DoFHandler<2> &dof_handler)
    : comm(dof_handler.get_triangulation())
    , degree(dof_handler.get_fe().degree)
    , has_fans(dof_handler.get_fe().reference_cell().is_hyper_cube())
    , dof_handler(dof_handler)
    , vertices(dof_handler.get_triangulation().get_vertices())
    , listener(dof_handler.get_triangulation().signals.any_change.connect(
        [this]() { mesh_has_changed = true; }))
  {
    comm.together([&]() {
      list_cells(mapping, dof_handler, *this);
      list_boundary_faces();
      find_rotations();
    });
  }

  void
  TriangleTable::list_boundary_faces()
  {
    const auto ids = open_boundary_ids(dof_handler.get_triangulation());
    boundary_ids.assign(ids.begin(), ids.end());

    for (unsigned int c = 0; c < cells.size(); ++c)
      for (unsigned int f = 0; f < 3; ++f)
        if (cells[c].at_boundary(f))
          boundary_faces.push_back(
            {c,
             f,
             unsigned(std::lower_bound(boundary_ids.begin(),
                                       boundary_ids.end(),
                                       cells[c].boundary_id[f]) -
                      boundary_ids.begin()),
             face_shape(cells[c].corners, f).length});
  }

  void
  TriangleTable::find_rotations()
  {
    for (const Triangle &cell : cells)
      for (unsigned int f = 0; f < 3; ++f)
        if (!cell.at_boundary(f))
          if (const Segment own = face_of(cell.corners, f),
              other             = face_of((*this)[cell.neighbor[f]].corners,
                              cell.neighbor_face[f]);
              own.start != other.end || own.end != other.start)
            has_rotation |= turn_between(own, other) != Turn(1.);
    has_rotation = comm.any(has_rotation);
  }

  unsigned int
  TriangleTable::fan_end(unsigned int place) const
  {
    if (!has_fans)
      return place + 1;
    for (const unsigned int index = (*this)[place].index;
         place < n_places() && (*this)[place].index == index;)
      ++place;
    return place;
  }

  void
  TriangleTable::check(const bool unknowns_too) const
  {
    // Moving a vertex, setting an id and renumbering send no signal.
    const auto is_as_listed = [&](const auto &cell) {
      if (!cell.is_locally_owned())
        return true;

      const unsigned int first = places[cell.active_cell_index()];
      for (unsigned int place = first, end = fan_end(first); place < end;
           ++place)
        for (unsigned int f = 0; f < 3; ++f)
          if (const Triangle &listed = cells[place]; listed.at_boundary(f))
            if (const unsigned int face =
                  has_fans ? faces_around[listed.part.side] : f;
                cell.face(face)->boundary_id() != listed.boundary_id[f] ||
                cell.has_periodic_neighbor(face))
              return false;

      const Triangle &listed = cells[first];
      return cell.material_id() == listed.material &&
             (!unknowns_too || std::equal(listed.dofs.begin(),
                                          listed.dofs.end(),
                                          CellDofs(&cell).begin()));
    };

    AssertThrow(
      !mesh_has_changed && dof_handler.has_active_dofs() &&
        dof_handler.get_fe().degree == degree &&
        dof_handler.get_triangulation().get_vertices() == vertices &&
        std::all_of(dof_handler.begin_active(),
                    DoFHandler<2>::active_cell_iterator(dof_handler.end()),
                    is_as_listed),
      ExcInvalidInput("The mesh or its unknowns have changed since this object "
                      "was set up. Create a new one."));
  }

  void
  TriangleTable::check_mesh_unchanged() const
  {
    check(false);
  }

  void
  TriangleTable::check_unchanged() const
  {
    check(true);
  }

  Slopes<double>
  TriangleTable::outer_slopes(const Triangle    &cell,
                              const unsigned int face) const
  {
    if (cell.at_boundary(face))
      return face_shape(cell.corners, face).slopes;
    return seen_from_inside(face_shape((*this)[cell.neighbor[face]].corners,
                                       cell.neighbor_face[face]));
  }

  Turn
  TriangleTable::turn_from_neighbor(const Triangle    &cell,
                                    const unsigned int face) const
  {
    if (!has_rotation || cell.at_boundary(face))
      return 1.;
    return turn_between(
      face_of(cell.corners, face),
      face_of((*this)[cell.neighbor[face]].corners, cell.neighbor_face[face]));
  }

  Segment
  TriangleTable::face_segment(const Triangle    &cell,
                              const unsigned int face) const
  {
    const Segment own = face_of(cell.corners, face);
    if (cell.at_boundary(face))
      return own;
    return sampling_segment(
      own,
      face_of((*this)[cell.neighbor[face]].corners, cell.neighbor_face[face]));
  }

} // namespace DDG::internal
