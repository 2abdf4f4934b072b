#ifndef ddg_model_quadrature_positions_h
#define ddg_model_quadrature_positions_h

#include <numeric>

#include "blocks.h"
#include "grid/grid.h"
#include "sampling.h"

namespace DDG::internal
{
  /** How many cells to evaluate a coefficient on at once, outside a stage. */
  inline constexpr std::size_t cells_per_block = 64;

  /**
   * The quadrature points of some of a grid's simplices, with what the terms
   * of an equation need of them.
   */
  template <int dim>
  class QuadraturePositions
  {
  public:
    QuadraturePositions() = default;

    /**
     * The points of the simplices at the given @p places, one after the other:
     * those of simplex_point(), and those of their outer faces.
     */
    QuadraturePositions(const Grid<dim>                 &grid,
                        const Scheme                    &scheme,
                        const Terms                     &terms,
                        const std::vector<unsigned int> &places);

    /**
     * The points of the cells' rules in the order of the @p blocks, and those
     * of their parts' outer faces if a term needs them.
     */
    QuadraturePositions(const Grid<dim> &grid,
                        const Scheme    &scheme,
                        const Terms     &terms,
                        const Blocks    &blocks);

    Positions<dim>
    in_cells() const
    {
      return cells.positions();
    }

    Positions<dim>
    on_faces() const;

  private:
    class SharedFace;

    /**
     * Add the points of each simplex's outer faces, in batches of the @p width.
     */
    void
    add_faces(const Grid<dim>                 &grid,
              const Scheme                    &scheme,
              const std::vector<unsigned int> &places,
              const std::size_t                width);

    void
    add(PointList<dim>           &list,
        const dealii::Point<dim> &x,
        const Simplex<dim>       &owner) const
    {
      if (has_owners)
        list.add(x, owner);
      else
        list.add(x);
    }

    /** Whether a term may differ between the two cells of a face. */
    bool has_owners = false;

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
  for_each_block(const Grid<dim> &grid,
                 const Scheme    &scheme,
                 const Terms     &terms,
                 const Visitor   &visit,
                 const bool       needs_points = true)
  {
    for (unsigned int first = 0, last = 0; first < grid.simplices.size();
         first = last)
      {
        last = grid.cell_end(
          std::min(first + cells_per_block, grid.simplices.size()) - 1);
        visit(Block<dim>{first,
                         last,
                         {grid,
                          scheme,
                          terms,
                          places_between(first, needs_points ? last : first)}});
      }
  }

  /** Add the points of the Element::rule of the cell that @p simplex is a part
   * of. */
  template <int dim>
  [[gnu::flatten]] void
  add_cell_points(const Grid<dim>    &grid,
                  const Simplex<dim> &simplex,
                  PointList<dim>     &points)
  {
    const CellMap<dim> map = grid.map(simplex);
    for (const auto &point : grid.element.rule)
      points.add(map(point.x), simplex);
  }

  /** Call `visit(positions, first place)` with those points of all owned cells,
   * a few cells at a time. */
  template <int dim, typename Visitor>
  void
  for_each_cell_block(const Grid<dim> &grid, const Visitor &visit)
  {
    for (unsigned int place = 0; place < grid.simplices.size();)
      {
        const unsigned int first = place;
        PointList<dim>     points;
        for (; place < grid.simplices.size() && place < first + cells_per_block;
             place = grid.cell_end(place))
          add_cell_points(grid, grid[place], points);
        visit(points.positions(), first);
      }
  }
} // namespace DDG::internal

#endif
