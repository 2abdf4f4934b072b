#ifndef ddg_operator_fused_batch_tables_h
#define ddg_operator_fused_batch_tables_h

#include "general_tables.h"
#include "mesh_tables.h"
#include "model/velocity/velocity_table.h"

namespace DDG::internal::fused
{

  /**
   * What the kernel reads of the mesh for one equation, beyond its MeshTables.
   * Only what that equation needs is stored.
   */
  template <int dim>
  class BatchTables
  {
  public:
    BatchTables(const MeshTables<dim> &mesh,
                const Scheme          &scheme,
                const Terms           &terms);

    /**
     * Without the boundary's tables.
     */
    Tables
    for_kernel() const;

    /** Point a @p chunk at the batches and the tables of chunk number @p c. */
    void
    point_at(const std::size_t c, Chunk &chunk) const
    {
      chunk.n_batches   = cells_per_chunk / layout.width;
      chunk.first_batch = c * chunk.n_batches;
      chunk.is_general  = layout.kinds[c].is_general;
      chunk.is_affine   = !layout.kinds[c].is_curved;

      const auto &first        = first_weighted[c];
      chunk.tables.over_totals = first ? &over_totals[first->first] : nullptr;
      chunk.tables.measures =
        is_uneven(c) ? &measures[first->second * n_cell_points<dim>] : nullptr;
      chunk.tables.inverses = is_uneven(c) && !inverses.empty() ?
                                &inverses[first->second * inverse_size<dim>] :
                                nullptr;
      if (chunk.is_general)
        general.point_at(c, chunk.tables);
    }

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
    add_frames();

    bool
    is_uneven(const std::size_t c) const
    {
      return layout.grid.are_straight_uneven || layout.kinds[c].is_curved;
    }

    /** Append the Measures of the cells of chunk number @p c. */
    void
    add_measures(const std::size_t c);

    /** Store one Measure, as number @p cell of `measures` and `inverses`. */
    void
    add_measure(const Measure<dim> &own, const std::size_t cell);

    const MeshTables<dim>   &mesh;
    const Layout<dim>       &layout;
    const GeneralTables<dim> general;

    /** For each chunk that has them: the numbers of its first cell in
     * `over_totals`, and in `measures` and `inverses`. */
    std::vector<std::optional<std::pair<std::size_t, std::size_t>>>
      first_weighted;

    Array<std::uint32_t> neighbor_least;
    Array<double>        frames, over_totals, densities, measures, inverses;
  };
} // namespace DDG::internal::fused

#endif
