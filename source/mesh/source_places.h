#ifndef ddg_mesh_source_places_h
#define ddg_mesh_source_places_h

#include "cell_table.h"

// Where in a table a point source, a surface source or a boundary lies.
namespace DDG::internal
{
  /** How near to a face a point counts as on it, in heights of its cell. A mesh
   * file's coordinates are seldom more exact. */
  inline constexpr double margin_of_faces = 1e-7;

  /** The first places of those cells before @p end that hold @p x, each with
   * the point on its reference cell. */
  template <int dim>
  std::map<unsigned int, Coordinates<dim>>
  cells_at(const CellTable<dim>     &table,
           const dealii::Point<dim> &x,
           const std::size_t         end)
  {
    std::map<unsigned int, Coordinates<dim>> holders;
    for (unsigned int place = 0; place < end; place = table.cell_end(place))
      if (const auto own = find_in_cell(
            table.shape, table.map(table[place]), x, margin_of_faces))
        holders[place] = *own;
    return holders;
  }

  /** One side of a face. */
  struct FaceSide
  {
    unsigned int place, face;
  };

  /** The owned cells' sides of the inner faces whose centre and corners the @p
   * surface holds. */
  template <int dim>
  std::vector<FaceSide>
  sides_on(const CellTable<dim>                                  &table,
           const std::function<bool(const dealii::Point<dim> &)> &surface)
  {
    std::vector<FaceSide> sides;
    for (unsigned int place = 0; place < table.simplices.size(); ++place)
      for (unsigned int f = 0; f < table.shape.n_outer_faces; ++f)
        if (const Face<dim> face = table[place].face(f);
            !table[place].at_boundary(f) && surface(face.centre()) &&
            std::all_of(
              face.corners.begin(), face.corners.end(), std::cref(surface)))
          sides.push_back({place, f});
    return sides;
  }

  /** This rank's faces of one boundary. */
  template <int dim>
  std::vector<FaceSide>
  sides_on(const CellTable<dim> &table, const dealii::types::boundary_id id)
  {
    std::vector<FaceSide> sides;
    for (const auto &face : table.boundary_faces)
      if (table.boundary_ids[face.boundary] == id)
        sides.push_back({face.place, face.face});
    return sides;
  }

  template <int dim>
  std::vector<Face<dim>>
  faces_of(const CellTable<dim> &table, const std::vector<FaceSide> &sides)
  {
    std::vector<Face<dim>> faces;
    faces.reserve(sides.size());
    for (const auto &[place, face] : sides)
      faces.push_back(table[place].face(face));
    return faces;
  }

  /** Where a @p source's rate is looked at: its position, or the centres of
   * this rank's faces. */
  template <int dim, typename Source>
  std::vector<dealii::Point<dim>>
  points_of_source(const CellTable<dim> &table, const Source &source)
  {
    if (!source.surface)
      return {source.position};
    std::vector<dealii::Point<dim>> centres;
    for (const auto &[place, face] : sides_on(table, source.surface))
      centres.push_back(table[place].face(face).centre());
    return centres;
  }
} // namespace DDG::internal

#endif
