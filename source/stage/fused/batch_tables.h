#ifndef ddg_stage_fused_batch_tables_h
#define ddg_stage_fused_batch_tables_h

#include "layout.h"
#include "mesh/quadrature_positions.h"
#include "velocity/velocity_table.h"

namespace DDG::internal::fused
{

  /**
   * The mesh, as the kernel reads it. Only what the equation needs is stored.
   */
  template <int dim>
  class BatchTables
  {
  public:
    BatchTables(const Layout<dim> &layout,
                const Scheme      &scheme,
                const Terms       &terms);

    /**
     * Without the boundary's tables.
     */
    Tables
    for_kernel() const;

    /** Empty unless a coefficient depends on the position. */
    QuadraturePositions<dim> points;

    /** Fills `velocity`. */
    void
    set_velocity(const VelocityTable<dim> &table);

    /** Let the neighbour across a face have this entry of Pass::least. */
    void
    set_neighbor_least(const std::size_t  cell,
                       const unsigned int face,
                       const std::size_t  entry)
    {
      neighbor_least[layout.place(cell, face, dim + 1)] = entry;
    }

    /** Fills `stencil_cells` and `stencils`. */
    void
    add_slope_stencils();

    // As in Pass.
    Array<double>        velocity, stencils;
    Array<std::uint32_t> stencil_cells;

  private:
    void
    add_neighbor(const std::size_t  cell,
                 const unsigned int face,
                 const bool         least_by_face);

    void
    add_shape(const std::size_t cell);

    void
    add_frames();

    void
    add_measure(const std::size_t cell);

    const Layout<dim>   &layout;
    Array<std::uint32_t> neighbor_values, neighbor_least;
    Array<double>        shapes, frames, over_totals, densities, measures;
  };
} // namespace DDG::internal::fused

#endif
