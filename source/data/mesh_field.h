#ifndef ddg_data_mesh_field_h
#define ddg_data_mesh_field_h

#include "foreign_mesh.h"

namespace DDG::internal
{
  /** Values at the points of a ForeignMesh, interpolated in its cells, or one
   * value for each cell. NaN is a missing value. */
  class MeshField final : public Piecewise
  {
  public:
    MeshField(std::shared_ptr<const ForeignMesh> mesh,
              std::vector<double>                data,
              const bool                         is_cell_data);

    double
    value(const Position &x) const override;

    bool
    covers(const Position &x) const override
    {
      return mesh->locate(x).is_covered;
    }

    Piece
    piece_of(const Position *points, const unsigned int n) const override;

    double
    value_in(const std::size_t cell, const Position &x) const override;

    Extent
    extent_in(const Box &region) const override;

  private:
    /** The extent of a cell's data. */
    Extent
    extent_of(const std::size_t cell) const;

    /**
     * The extent of a cell's values, which a quadratic widens between its
     * nodes.
     */
    Extent
    enclosure_of(const std::size_t cell) const;

    double
    interpolate(const std::size_t cell, const Position &xi) const;

    const std::shared_ptr<const ForeignMesh> mesh;
    const std::vector<double>                data;
    const bool                               is_cell_data;

    /** What the rounding of the data may add to an interpolated value. */
    double noise = 0.;
  };

  /**
   * A mesh of separate quadratic simplices, given each one's @p nodes in the
   * order of Nodal.
   */
  std::shared_ptr<const ForeignMesh>
  mesh_of_quadratics(const unsigned int dimension, std::vector<Position> nodes);
} // namespace DDG::internal

#endif
