#ifndef ddg_mesh_quadrature_positions_h
#define ddg_mesh_quadrature_positions_h

#include <numeric>

#include "cell_table.h"
#include "equation/sampling.h"

namespace DDG::internal
{
  inline constexpr unsigned int n_points_on_faces = 3 * n_face_points;

  /** How many cells to evaluate a coefficient on at once, outside a stage. */
  inline constexpr std::size_t cells_per_block = 64;

  /**
   * The arrays behind Positions.
   */
  struct PointList
  {
    void
    add(const dealii::Point<2> &point)
    {
      x.push_back(point[0]);
      y.push_back(point[1]);
    }

    void
    add(const dealii::Point<2> &point, const Triangle &owner)
    {
      add(point);
      cell.push_back(owner.index);
      material.push_back(owner.material);
    }

    Positions
    positions() const
    {
      return {x.size(),
              x.data(),
              y.data(),
              cell.empty() ? nullptr : cell.data(),
              cell.empty() ? nullptr : material.data()};
    }

    std::vector<double>       x, y;
    std::vector<unsigned int> cell, material;
  };

  /**
   * The quadrature points of some of a table's cells, with what the terms of
   * an equation need of them.
   */
  class QuadraturePositions
  {
  public:
    QuadraturePositions() = default;

    /**
     * Of the cells at the given places, laid out as
     * [cell / width][point][cell % width].
     */
    QuadraturePositions(const TriangleTable             &table,
                        const FaceRule                  &rule,
                        const Terms                     &terms,
                        const std::vector<unsigned int> &places,
                        const std::size_t                width = 1);

    Positions
    in_cells() const
    {
      return cells.positions();
    }

    Positions
    on_faces() const;

  private:
    void
    add_both_sides(const TriangleTable &table,
                   const Triangle      &cell,
                   const unsigned int   face,
                   const double         offset);

    PointList         cells, faces, beyond_faces, normals;
    std::vector<Turn> turns, beyond_turns;
  };

  inline std::vector<unsigned int>
  places_between(const std::size_t begin, const std::size_t end)
  {
    std::vector<unsigned int> places(end - begin);
    std::iota(places.begin(), places.end(), begin);
    return places;
  }

  /**
   * Call `visit(first, last, points)` for a table's owned cells, a block at a
   * time. No fan is split.
   */
  template <typename Visitor>
  void
  for_each_block(const TriangleTable &table,
                 const FaceRule      &rule,
                 const Terms         &terms,
                 const Visitor       &visit)
  {
    for (std::size_t first = 0, last = 0; first < table.cells.size();
         first = last)
      {
        last = table.fan_end(
          std::min(first + cells_per_block, table.cells.size()) - 1);
        visit(
          first,
          last,
          QuadraturePositions(table, rule, terms, places_between(first, last)));
      }
  }
} // namespace DDG::internal

#endif
