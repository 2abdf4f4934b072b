#ifndef ddg_mesh_triangle_table_h
#define ddg_mesh_triangle_table_h

#include <deal.II/base/types.h>

#include <boost/signals2/connection.hpp>

#include <cstdint>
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
     * Throws if the mesh or its unknowns have changed since the table was
     * built.
     */
    void
    check_unchanged() const;

    std::vector<Triangle> cells;
    unsigned int          degree;

  private:
    const dealii::DoFHandler<2, 2>    &dof_handler;
    CellDofs                           first_dofs;
    bool                               mesh_has_changed = false;
    boost::signals2::scoped_connection listener;
  };

  /**
   * The quadrature points of some of a table's cells, cell after cell.
   */
  struct QuadraturePositions
  {
    QuadraturePositions(const TriangleTable &table,
                        const FaceRule      &rule,
                        const std::size_t    begin,
                        const std::size_t    end);

    std::vector<double> cell_x, cell_y;
    std::vector<double> face_x, face_y, normal_x, normal_y;
  };
} // namespace DDG::internal

#endif
