#include "triangle_table.h"

#include <ddg/exceptions.h>

#include <deal.II/base/utilities.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/mapping.h>

#include <numeric>

namespace DDG::internal
{
  using namespace dealii;

  namespace
  {
    // Each active cell's place along a Hilbert curve.
    std::vector<unsigned int>
    hilbert_places(const Triangulation<2> &triangulation)
    {
      constexpr int bits = 24;

      std::vector<Point<2>> centres;
      for (const auto &cell : triangulation.active_cell_iterators())
        centres.push_back(cell->center());

      std::vector<std::uint64_t> keys;
      for (const auto &index :
           Utilities::inverse_Hilbert_space_filling_curve(centres, bits))
        keys.push_back(Utilities::pack_integers<2>(index, bits));

      std::vector<unsigned int> order(keys.size()), places(keys.size());
      std::iota(order.begin(), order.end(), 0U);
      std::stable_sort(
        order.begin(), order.end(), [&](const auto a, const auto b) {
          return keys[a] < keys[b];
        });
      for (unsigned int i = 0; i < order.size(); ++i)
        places[order[i]] = i;
      return places;
    }

    // FNV-1a, on whole words.
    std::uint32_t
    hash(const CellId &id)
    {
      std::uint32_t value = 2166136261U;
      const auto    mix   = [&](const std::uint32_t word) {
        value = (value ^ word) * 16777619U;
      };
      mix(id.get_coarse_cell_id());
      for (const std::uint8_t child : id.get_child_indices())
        mix(child);
      return value;
    }
  } // namespace

  TriangleTable::TriangleTable(const Mapping<2>    &mapping,
                               const DoFHandler<2> &dof_handler)
    : places(hilbert_places(dof_handler.get_triangulation()))
    , degree(dof_handler.get_fe().degree)
    , dof_handler(dof_handler)
    , vertices(dof_handler.get_triangulation().get_vertices())
    , listener(dof_handler.get_triangulation().signals.any_change.connect(
        [this]() { mesh_has_changed = true; }))
  {
    cells.resize(places.size());

    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        Triangle &triangle = cells[places[cell->active_cell_index()]];
        triangle.corners   = corners_of(mapping, cell);
        triangle.seed      = hash(cell->id());
        triangle.dofs      = CellDofs(cell);
        triangle.index     = cell->active_cell_index();
        triangle.material  = cell->material_id();

        for (unsigned int f = 0; f < 3; ++f)
          {
            const bool periodic     = cell->has_periodic_neighbor(f);
            triangle.boundary_id[f] = cell->face(f)->boundary_id();
            if (cell->at_boundary(f) && !periodic)
              triangle.neighbor[f] = Triangle::none;
            else
              {
                triangle.neighbor[f] =
                  places[cell->neighbor_or_periodic_neighbor(f)
                           ->active_cell_index()];
                has_rotation |=
                  periodic &&
                  turn_between(
                    face_of(triangle.corners, f),
                    face_of(corners_of(mapping, cell->periodic_neighbor(f)),
                            cell->periodic_neighbor_face_no(f))) != Turn(1.);
                triangle.neighbor_face[f] =
                  periodic ? cell->periodic_neighbor_face_no(f) :
                             cell->neighbor_face_no(f);
              }
          }
      }
    list_boundary_faces();
  }

  void
  TriangleTable::list_boundary_faces()
  {
    std::map<types::boundary_id, unsigned int> numbers;
    for (unsigned int c = 0; c < cells.size(); ++c)
      for (unsigned int f = 0; f < 3; ++f)
        if (cells[c].at_boundary(f))
          {
            const auto [entry, is_new] =
              numbers.emplace(cells[c].boundary_id[f], numbers.size());
            if (is_new)
              boundary_ids.push_back(entry->first);
            boundary_faces.push_back(
              {c, f, entry->second, face_shape(cells[c].corners, f).length});
          }
  }

  void
  TriangleTable::check(const bool unknowns_too) const
  {
    // Moving a vertex, setting an id and renumbering send no signal.
    const auto is_as_listed = [&](const auto &cell) {
      const Triangle &listed = cells[places[cell.active_cell_index()]];
      for (unsigned int f = 0; f < 3; ++f)
        if (listed.at_boundary(f) &&
            (cell.face(f)->boundary_id() != listed.boundary_id[f] ||
             cell.has_periodic_neighbor(f)))
          return false;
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
    return seen_from_inside(
      face_shape(cells[cell.neighbor[face]].corners, cell.neighbor_face[face]));
  }

  Turn
  TriangleTable::turn_from_neighbor(const Triangle    &cell,
                                    const unsigned int face) const
  {
    if (!has_rotation || cell.at_boundary(face))
      return 1.;
    return turn_between(
      face_of(cell.corners, face),
      face_of(cells[cell.neighbor[face]].corners, cell.neighbor_face[face]));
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
      face_of(cells[cell.neighbor[face]].corners, cell.neighbor_face[face]));
  }

} // namespace DDG::internal
