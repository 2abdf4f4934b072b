#include "quadrature_positions.h"

namespace DDG::internal
{
  QuadraturePositions::QuadraturePositions(
    const TriangleTable             &table,
    const FaceRule                  &rule,
    const Terms                     &terms,
    const std::vector<unsigned int> &places,
    const std::size_t                width)
  {
    const bool by_cell  = any_term_depends(terms, &Dependence::on_cell);
    const auto triangle = [&](const std::size_t c) -> const Triangle & {
      return table[places[c]];
    };

    std::vector<std::pair<Segment, dealii::Point<2>>> lines(width);
    for (std::size_t first = 0; first < places.size(); first += width)
      {
        for (unsigned int q = 0; q < n_cell_points; ++q)
          for (std::size_t c = first; c < first + width; ++c)
            {
              const dealii::Point<2> x =
                position(triangle(c).corners, cell_point(q).barycentric);
              if (by_cell)
                cells.add(x, triangle(c));
              else
                cells.add(x);
            }

        for (unsigned int f = 0; f < 3; ++f)
          {
            for (std::size_t lane = 0; lane < width; ++lane)
              {
                const Triangle &cell = triangle(first + lane);
                lines[lane]          = {
                           table.face_segment(cell, f),
                           dealii::Point<2>(face_shape(cell.corners, f).normal)};
              }
            for (const FacePoint &point : rule.points)
              for (std::size_t lane = 0; lane < width; ++lane)
                {
                  const auto &[segment, normal] = lines[lane];
                  normals.add(normal);
                  if (by_cell || table.has_rotation)
                    add_both_sides(
                      table, triangle(first + lane), f, point.offset);
                  else
                    faces.add(segment.at(point.offset));
                }
          }
      }
  }

  void
  QuadraturePositions::add_both_sides(const TriangleTable &table,
                                      const Triangle      &cell,
                                      const unsigned int   face,
                                      const double         offset)
  {
    const dealii::Point<2> shared = table.face_segment(cell, face).at(offset);

    const bool             alone = cell.at_boundary(face);
    const Triangle        &other = alone ? cell : table[cell.neighbor[face]];
    const dealii::Point<2> here  = face_of(cell.corners, face).at(offset);
    const dealii::Point<2> there =
      alone ? here :
              face_of(other.corners, cell.neighbor_face[face]).at(-offset);

    // A coefficient with one value is asked on the first side only.
    const bool own_side_first = shared == here;
    (own_side_first ? faces : beyond_faces).add(here, cell);
    (own_side_first ? beyond_faces : faces).add(there, other);
    if (table.has_rotation)
      {
        (own_side_first ? turns : beyond_turns).emplace_back(1.);
        (own_side_first ? beyond_turns : turns)
          .push_back(table.turn_from_neighbor(cell, face));
      }
  }

  Positions
  QuadraturePositions::on_faces() const
  {
    const Positions beyond = beyond_faces.positions();

    Positions result      = faces.positions();
    result.normal_x       = normals.x.data();
    result.normal_y       = normals.y.data();
    result.other_x        = beyond.x;
    result.other_y        = beyond.y;
    result.other_cell     = beyond.cell;
    result.other_material = beyond.material;
    if (!turns.empty())
      {
        result.turn       = turns.data();
        result.other_turn = beyond_turns.data();
      }
    return result;
  }
} // namespace DDG::internal
