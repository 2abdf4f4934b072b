#ifndef ddg_mesh_triangle_table_h
#define ddg_mesh_triangle_table_h

#include <deal.II/base/types.h>

#include <boost/signals2/connection.hpp>

#include <cstdint>
#include <map>
#include <vector>

#include "cell_dofs.h"
#include "triangle.h"

DEAL_II_NAMESPACE_OPEN
template <int, int>
class DoFHandler;
template <int, int>
class Mapping;
DEAL_II_NAMESPACE_CLOSE

namespace DDG::internal
{
  /**
   * A cell and its neighbours, periodic ones included.
   */
  struct Triangle
  {
    static constexpr unsigned int none = dealii::numbers::invalid_unsigned_int;

    Corners corners;

    /** Places in the table, or `none` on the boundary. */
    std::array<unsigned int, 3>               neighbor;
    std::array<std::uint8_t, 3>               neighbor_face;
    std::array<dealii::types::boundary_id, 3> boundary_id;

    CellDofs dofs;

    /** deal.II's active cell index. */
    unsigned int index;

    dealii::types::material_id material;

    /** A hash of the cell's id: the same for any scale and any partition. */
    std::uint32_t seed;

    bool
    at_boundary(const unsigned int face) const
    {
      return neighbor[face] == none;
    }
  };

  /**
   * The mesh as a flat array, along a space-filling curve, for the loops that
   * cannot afford deal.II's iterators.
   */
  class TriangleTable
  {
  public:
    TriangleTable(const dealii::Mapping<2, 2>    &mapping,
                  const dealii::DoFHandler<2, 2> &dof_handler);

    /**
     * The neighbour's slopes along its own normal; on the boundary, the cell's.
     */
    Slopes<double>
    outer_slopes(const Triangle &cell, const unsigned int face) const;

    /**
     * Where the face's coefficients are evaluated.
     */
    Segment
    face_segment(const Triangle &cell, const unsigned int face) const;

    /**
     * Takes the neighbour's vectors into the cell's frame.
     */
    Turn
    turn_from_neighbor(const Triangle &cell, const unsigned int face) const;

    /**
     * Throws if the mesh or the element has changed since the table was built.
     */
    void
    check_mesh_unchanged() const;

    /**
     * The same, and also if the unknowns have been renumbered.
     */
    void
    check_unchanged() const;

    /**
     * Name one number for each of boundary_ids.
     */
    template <typename Numbers>
    std::map<dealii::types::boundary_id, double>
    by_boundary_id(const Numbers &numbers) const
    {
      std::map<dealii::types::boundary_id, double> named;
      for (std::size_t b = 0; b < boundary_ids.size(); ++b)
        named[boundary_ids[b]] = b < numbers.size() ? double(numbers[b]) : 0.;
      return named;
    }

    struct BoundaryFace
    {
      /** In `cells`, and in `boundary_ids`. */
      unsigned int place, face, boundary;
      double       length;
    };

    std::vector<Triangle> cells;
    /** By active cell index. */
    std::vector<unsigned int> places;
    unsigned int              degree;

    /** Whether any periodic faces are paired by a rotation. */
    bool has_rotation = false;

    /** Without the periodic ones. */
    std::vector<BoundaryFace>               boundary_faces;
    std::vector<dealii::types::boundary_id> boundary_ids;

  private:
    void
    list_boundary_faces();

    void
    check(const bool unknowns_too) const;

    const dealii::DoFHandler<2, 2> &dof_handler;
    /** As the triangulation has them, without the mapping. */
    std::vector<dealii::Point<2>>      vertices;
    bool                               mesh_has_changed = false;
    boost::signals2::scoped_connection listener;
  };

} // namespace DDG::internal

#endif
