#ifndef ddg_stage_fused_batch_tables_h
#define ddg_stage_fused_batch_tables_h

#include <ddg/equation/boundary_conditions.h>
#include <ddg/equation/equation.h>

#include <boost/align/aligned_allocator.hpp>

#include "kernel.h"
#include "mesh/triangle_table.h"
#include "operators/velocity_table.h"

namespace DDG::internal::fused
{
  template <typename T>
  using Array = std::vector<T, boost::alignment::aligned_allocator<T, 64>>;

  /**
   * How a table's cells fill the batches. The last cell is repeated to fill the
   * last chunk, and its copies evolve as it does, so no lane needs a mask.
   */
  struct Layout
  {
    Layout(const TriangleTable &table, const unsigned int width)
      : table(table)
      , width(width)
      , n_chunks((table.cells.size() + cells_per_chunk - 1) / cells_per_chunk)
      , n_cells(n_chunks * cells_per_chunk)
    {
    }

    const Triangle &
    triangle(const std::size_t cell) const
    {
      return table.cells[std::min(cell, table.cells.size() - 1)];
    }

    /** In a table with @p n_entries for each cell. */
    std::size_t
    place(const std::size_t cell,
          const std::size_t entry,
          const std::size_t n_entries) const
    {
      return (cell / width * n_entries + entry) * width + cell % width;
    }

    const TriangleTable &table;
    const std::size_t    width, n_chunks, n_cells;
  };

  using Coordinates = std::array<Array<double>, 2>;

  /**
   * The mesh, as the kernel reads it. Only what the equation needs is stored.
   */
  class BatchTables
  {
  public:
    BatchTables(const Layout                &layout,
                const FaceRule              &rule,
                const Terms                 &terms,
                const BoundaryConditions<2> &conditions);

    /**
     * The tables, with the boundary values of @p time.
     */
    Tables
    at(const double time);

    /** The quadrature points; empty unless a coefficient depends on them. */
    Coordinates cell_points, face_points;

    /** Fills `velocity`. */
    void
    set_velocity(const VelocityTable &table);

    /** Fills `stencil_cells` and `stencils`. */
    void
    add_slope_stencils();

    // As in Pass.
    Array<double>        velocity, stencils;
    Array<std::uint32_t> stencil_cells;

  private:
    struct BoundaryPoint
    {
      dealii::Point<2>            position;
      const BoundaryCondition<2> *condition;
      std::size_t                 place;
    };

    void
    add_neighbor(const std::size_t  cell,
                 const unsigned int face,
                 const bool         caps_by_face);

    void
    add_shape(const std::size_t cell, const unsigned int face);

    void
    add_boundary(const std::size_t            cell,
                 const unsigned int           face,
                 const FaceRule              &rule,
                 const BoundaryConditions<2> &conditions);

    void
    add_points(const FaceRule &rule);

    Layout                     layout;
    Array<std::uint32_t>       neighbor_pairs, neighbor_caps, boundary_batches;
    Array<double>              shapes, frames, boundary_values;
    std::vector<BoundaryPoint> unsteady_points;
  };
} // namespace DDG::internal::fused

#endif
