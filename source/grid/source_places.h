#ifndef ddg_grid_source_places_h
#define ddg_grid_source_places_h

#include "grid.h"

#include <functional>
#include <optional>

// Where in a grid a point source, a surface source or a boundary lies.
namespace DDG::internal
{
  /** How near to a face a point counts as on it, in heights of its cell. A mesh
   * file's coordinates are seldom more exact. */
  inline constexpr double margin_of_faces = 1e-7;

  /** The first places of those cells before @p end that hold @p x, each with
   * the point on its reference cell. */
  template <int dim>
  std::map<unsigned int, Coordinates<dim>>
  cells_at(const Grid<dim>          &grid,
           const dealii::Point<dim> &x,
           const std::size_t         end)
  {
    std::map<unsigned int, Coordinates<dim>> holders;
    for (unsigned int place = 0; place < end; place = grid.cell_end(place))
      if (const auto own = find_in_cell(
            grid.element, grid.map(grid[place]), x, margin_of_faces))
        holders[place] = *own;
    return holders;
  }

  /** One side of a face. */
  struct FaceSide
  {
    unsigned int place, face;
  };

  /** Hears of the mass that enters a side in unit time: at one point of the
   * face's rule, or else anywhere on it. */
  using OnFaceFlow = std::function<void(const FaceSide             &side,
                                        std::optional<unsigned int> point,
                                        double                      inflow)>;

  /** The owned cells' sides of the inner faces whose centre and corners the @p
   * surface holds. */
  template <int dim>
  std::vector<FaceSide>
  sides_on(const Grid<dim>                                       &grid,
           const std::function<bool(const dealii::Point<dim> &)> &surface)
  {
    std::vector<FaceSide> sides;
    for (unsigned int place = 0; place < grid.simplices.size(); ++place)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        if (const Face<dim> face = grid[place].face(f);
            !grid[place].at_boundary(f) && surface(face.centre()) &&
            std::all_of(
              face.corners.begin(), face.corners.end(), std::cref(surface)))
          sides.push_back({place, f});
    return sides;
  }

  /** This rank's faces of one boundary. */
  template <int dim>
  std::vector<FaceSide>
  sides_on(const Grid<dim> &grid, const dealii::types::boundary_id id)
  {
    std::vector<FaceSide> sides;
    for (const auto &face : grid.boundary_faces)
      if (grid.boundary_ids[face.boundary] == id)
        sides.push_back({face.place, face.face});
    return sides;
  }

  template <int dim>
  std::vector<Face<dim>>
  faces_of(const Grid<dim> &grid, const std::vector<FaceSide> &sides)
  {
    std::vector<Face<dim>> faces;
    faces.reserve(sides.size());
    for (const auto &[place, face] : sides)
      faces.push_back(grid[place].face(face));
    return faces;
  }

  /** Where a @p source's rate is looked at: its position, or the centres of
   * this rank's faces. */
  template <int dim, typename Source>
  std::vector<dealii::Point<dim>>
  points_of_source(const Grid<dim> &grid, const Source &source)
  {
    if (!source.surface)
      return {source.position};
    std::vector<dealii::Point<dim>> centres;
    for (const auto &[place, face] : sides_on(grid, source.surface))
      centres.push_back(grid[place].face(face).centre());
    return centres;
  }
} // namespace DDG::internal

#endif
