#ifndef ddg_mesh_quadrature_positions_h
#define ddg_mesh_quadrature_positions_h

#include <numeric>

#include "cell_table.h"
#include "equation/sampling.h"

namespace DDG::internal
{
  /** Those of one simplex. */
  template <int dim>
  inline constexpr unsigned int
    n_points_on_faces = (dim + 1) * rule_size<dim - 1>;

  /** Where a face's points start among those of consecutive simplices. */
  template <int dim>
  constexpr std::size_t
  first_face_point(const std::size_t simplex, const unsigned int face)
  {
    return simplex * n_points_on_faces<dim> + face * rule_size<dim - 1>;
  }

  /** How many cells to evaluate a coefficient on at once, outside a stage. */
  inline constexpr std::size_t cells_per_block = 64;

  /**
   * The quadrature points of some of a table's simplices, with what the terms
   * of an equation need of them.
   */
  template <int dim>
  class QuadraturePositions
  {
  public:
    QuadraturePositions() = default;

    /**
     * Of the simplices at the given places, laid out as [simplex /
     * width][point][simplex % width].
     */
    QuadraturePositions(const CellTable<dim>            &table,
                        const Scheme                    &scheme,
                        const Terms                     &terms,
                        const std::vector<unsigned int> &places,
                        const std::size_t                width = 1);

    Positions<dim>
    in_cells() const
    {
      return cells.positions();
    }

    Positions<dim>
    on_faces() const;

  private:
    class SharedFace;

    PointList<dim>                      cells, faces, beyond_faces, normals;
    std::vector<dealii::Tensor<2, dim>> rotations, beyond_rotations;
  };

  inline std::vector<unsigned int>
  places_between(const std::size_t begin, const std::size_t end)
  {
    std::vector<unsigned int> places(end - begin);
    std::iota(places.begin(), places.end(), begin);
    return places;
  }

  /**
   * The places of some owned cells, and their points.
   */
  template <int dim>
  struct Block
  {
    unsigned int             first, last;
    QuadraturePositions<dim> points;
  };

  /** Call `visit(block)` for all owned cells, a few at a time. A block's points
   * are left out unless it @p needs_points. */
  template <int dim, typename Visitor>
  void
  for_each_block(const CellTable<dim> &table,
                 const Scheme         &scheme,
                 const Terms          &terms,
                 const Visitor        &visit,
                 const bool            needs_points = true)
  {
    for (unsigned int first = 0, last = 0; first < table.simplices.size();
         first = last)
      {
        last = table.cell_end(
          std::min(first + cells_per_block, table.simplices.size()) - 1);
        visit(Block<dim>{first,
                         last,
                         {table,
                          scheme,
                          terms,
                          places_between(first, needs_points ? last : first)}});
      }
  }

  /** Add the points of the Shape::rule of the cell that @p simplex is a part
   * of. */
  template <int dim>
  [[gnu::flatten]] void
  add_cell_points(const CellTable<dim> &table,
                  const Simplex<dim>   &simplex,
                  PointList<dim>       &points)
  {
    const CellMap<dim> map = table.map(simplex);
    for (const auto &point : table.shape.rule)
      points.add(map(point.x), simplex);
  }

  /** Call `visit(positions, first place)` with those points of all owned cells,
   * a few cells at a time. */
  template <int dim, typename Visitor>
  void
  for_each_cell_block(const CellTable<dim> &table, const Visitor &visit)
  {
    for (unsigned int place = 0; place < table.simplices.size();)
      {
        const unsigned int first = place;
        PointList<dim>     points;
        for (;
             place < table.simplices.size() && place < first + cells_per_block;
             place = table.cell_end(place))
          add_cell_points(table, table[place], points);
        visit(points.positions(), first);
      }
  }
} // namespace DDG::internal

#endif
