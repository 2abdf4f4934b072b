#ifndef ddg_data_foreign_mesh_h
#define ddg_data_foreign_mesh_h

#include "box_tree.h"
#include "cell_kinds.h"

namespace DDG::internal
{
  /**
   * The mesh that a field lies on, which need not be that of the problem. It
   * finds the cell that holds a point, and the point's place in that cell.
   *
   * A mesh with fewer dimensions than the problem stands for a field that is
   * constant along the others.
   */
  class ForeignMesh
  {
  public:
    struct Cells
    {
      void
      add(const CellKind &kind, const unsigned int *own_nodes)
      {
        kinds.push_back(&kind);
        starts.push_back(nodes.size());
        for (const unsigned int k : kind.order)
          nodes.push_back(own_nodes[k]);
      }

      std::vector<Position> points;

      /** The kind of each cell. All have the same dimension. */
      std::vector<const CellKind *> kinds;

      /**
       * Where each cell's nodes start. They are in the order of its CellKind.
       */
      std::vector<std::size_t>  starts;
      std::vector<unsigned int> nodes;
    };

    /** Throws std::runtime_error if the cells do not lie along the first
     * coordinates. */
    explicit ForeignMesh(Cells cells);

    struct Location
    {
      std::size_t cell;

      /**
       * The point on the reference cell. One outside has been moved onto it.
       */
      Position xi;

      /** Whether the point was inside the mesh, or just outside. */
      bool is_covered;
    };

    /**
     * Find the cell of @p x. On a face, the choice depends only on the point.
     */
    Location
    locate(Position x) const;

    /** The reference point of @p x in a @p cell, which may lie outside it. */
    Position
    reference_point(const std::size_t cell, const Position &x) const;

    /** A face of the @p cell that parts some of @p n points from the others. */
    std::optional<Plane>
    face_between(const std::size_t  cell,
                 const Position    *points,
                 const unsigned int n) const;

    /** See BoxTree::meeting(). */
    std::vector<std::size_t>
    cells_meeting(Box region, const std::size_t most) const;

    unsigned int
    node(const std::size_t cell, const unsigned int k) const
    {
      return cells.nodes[cells.starts[cell] + k];
    }

    const Cells        cells;
    const unsigned int dimension;
    const Box          box;

  private:
    class Map;

    /**
     * The map of a @p cell, from a cache for each thread, since the next point
     * is mostly in the same few cells. It is valid until the next call.
     */
    const Map &
    map_of(const std::size_t cell) const;

    /** The map that this thread used last, of any mesh, or null. */
    static const Map *&
    last_map();

    Box
    box_of(const std::size_t cell) const;

    std::vector<Box>
    all_boxes() const;

    /** The Location of a point that no cell holds. */
    Location
    nearest_to(const Position &x) const;

    /** What rounding the points for the file may have moved them by. */
    const double  rounding;
    const BoxTree tree;

    /** Tells this mesh from all others. */
    const std::uint64_t serial;
  };

  /** Whether @p n @p numbers could all have been stored in single precision. */
  bool
  are_single(const double *numbers, const std::size_t n);
} // namespace DDG::internal

#endif
