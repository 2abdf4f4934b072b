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
    : degree(dof_handler.get_fe().degree)
    , dof_handler(dof_handler)
    , first_dofs(dof_handler.begin_active())
    , listener(dof_handler.get_triangulation().signals.any_change.connect(
        [this]() { mesh_has_changed = true; }))
  {
    const auto places = hilbert_places(dof_handler.get_triangulation());
    cells.resize(places.size());

    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        Triangle &triangle = cells[places[cell->active_cell_index()]];
        triangle.corners   = corners_of(mapping, cell);
        triangle.seed      = hash(cell->id());
        triangle.dofs      = CellDofs(cell);
        triangle.index     = cell->active_cell_index();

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
                triangle.neighbor_face[f] =
                  periodic ? cell->periodic_neighbor_face_no(f) :
                             cell->neighbor_face_no(f);
              }
          }
      }
  }

  void
  TriangleTable::check_unchanged() const
  {
    // The first cell shows most renumberings, and costs nothing.
    AssertThrow(!mesh_has_changed && dof_handler.has_active_dofs() &&
                  std::equal(first_dofs.begin(),
                             first_dofs.end(),
                             CellDofs(dof_handler.begin_active()).begin()) &&
                  dof_handler.get_fe().degree == degree,
                ExcInvalidInput("The mesh or its unknowns have changed since "
                                "this object was set up. Create a new one."));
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

  QuadraturePositions::QuadraturePositions(const TriangleTable &table,
                                           const FaceRule      &rule,
                                           const std::size_t    begin,
                                           const std::size_t    end)
  {
    for (std::size_t c = begin; c < end; ++c)
      {
        // Places past the end repeat the last cell, to fill a SIMD batch.
        const Triangle &cell = table.cells[std::min(c, table.cells.size() - 1)];
        for (unsigned int q = 0; q < n_cell_points; ++q)
          {
            const Point<2> x =
              position(cell.corners, cell_point(q).barycentric);
            cell_x.push_back(x[0]);
            cell_y.push_back(x[1]);
          }
        for (unsigned int f = 0; f < 3; ++f)
          {
            const Segment      segment = table.face_segment(cell, f);
            const Tensor<1, 2> normal  = face_shape(cell.corners, f).normal;
            for (const FacePoint &point : rule.points)
              {
                const Point<2> x = segment.at(point.offset);
                face_x.push_back(x[0]);
                face_y.push_back(x[1]);
                normal_x.push_back(normal[0]);
                normal_y.push_back(normal[1]);
              }
          }
      }
  }
} // namespace DDG::internal
