#ifndef ddg_mesh_cell_table_h
#define ddg_mesh_cell_table_h

#include <deal.II/base/types.h>

#include <boost/signals2/connection.hpp>

#include <cstdint>
#include <map>
#include <vector>

#include "cell_dofs.h"
#include "halo.h"
#include "parallelogram.h"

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
    /**
     * Places in the table, or `none` on the boundary. A ghost also has `none`
     * where the table ends.
     */
    std::array<unsigned int, 3>               neighbor = {{none, none, none}};
    std::array<dealii::types::boundary_id, 3> boundary_id   = {};
    std::array<std::uint8_t, 3>               neighbor_face = {};
    /** In a fan: what face 0 is to the parallelogram. */
    SidePart part;
    CellDofs dofs;
    /** deal.II's active cell index. */
    unsigned int               index    = 0;
    dealii::types::material_id material = 0;
    /** Unique, and the same for any scale and any partition. */
    std::uint64_t number = 0;

    bool
    at_boundary(const unsigned int face) const
    {
      return neighbor[face] == none;
    }
  };

  /**
   * A rank's part of the mesh as a flat array, for the loops that cannot afford
   * deal.II's iterators. Triangles lie along a space-filling curve.
   *
   * A parallelogram is listed as a fan of triangles about its centre, one for
   * each face or subface. That mesh has no hanging nodes, so whatever samples
   * data or balances a velocity needs no second version.
   */
  class TriangleTable
  {
  public:
    TriangleTable(const dealii::Mapping<2, 2>    &mapping,
                  const dealii::DoFHandler<2, 2> &dof_handler);

    /** The ghosts' places follow the owned cells'. */
    const Triangle &
    operator[](const std::size_t place) const
    {
      return place < cells.size() ? cells[place] : ghosts[place - cells.size()];
    }

    std::size_t
    n_places() const
    {
      return cells.size() + ghosts.size();
    }

    /** One past the last triangle of the fan that holds @p place. */
    unsigned int
    fan_end(unsigned int place) const;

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

    const Communicator comm;
    const unsigned int degree;
    const bool         has_fans;

    std::vector<Triangle> cells;
    /** Other ranks' cells that a face term or a slope stencil needs. */
    std::vector<Triangle> ghosts;
    Halo                  halo;

    /** By active cell index: a cell's place, or the first of its fan. */
    std::vector<unsigned int> places;
    /** By active cell index, if there are fans. */
    std::vector<Parallelogram> parallelograms;

    /** Whether any rank has periodic faces that are paired by a rotation. */
    bool has_rotation = false;
    /** This rank's, without the periodic ones. */
    std::vector<BoundaryFace> boundary_faces;
    /** Those of all ranks, in order. */
    std::vector<dealii::types::boundary_id> boundary_ids;

  private:
    void
    list_boundary_faces();

    void
    find_rotations();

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
