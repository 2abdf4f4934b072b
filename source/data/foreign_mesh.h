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

      /** All have one dimension. */
      std::vector<const CellKind *> kinds;

      /** Each cell's, in the order of its CellKind. */
      std::vector<std::size_t>  starts;
      std::vector<unsigned int> nodes;
    };

    /** Throws std::runtime_error if the cells do not lie along the first
     * coordinates. */
    explicit ForeignMesh(Cells cells);

    struct Location
    {
      std::size_t cell;

      /** On the reference cell, to which a point outside has been moved. */
      Position xi;

      /** Whether it was inside, or just outside. */
      bool is_covered;
    };

    /** On a face, the choice of the cell depends only on the point. */
    Location
    locate(Position x) const;

    /** On the reference cell or around it. */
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

    /** Some are kept, since the next point is mostly in the same few cells. It
     * is valid until the next call. */
    const Map &
    map_of(const std::size_t cell) const;

    /** It may be null. */
    static const Map *&
    last_map();

    Box
    box_of(const std::size_t cell) const;

    std::vector<Box>
    all_boxes() const;

    Location
    nearest_to(const Position &x) const;

    /** What rounding the points for the file may have moved them by. */
    const double  rounding;
    const BoxTree tree;

    /** Tells this mesh from all others. */
    const std::uint64_t serial;
  };

  /** Whether all could have been stored in single precision. */
  bool
  are_single(const double *numbers, const std::size_t n);
} // namespace DDG::internal

#endif
