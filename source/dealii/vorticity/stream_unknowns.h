#ifndef ddg_dealii_vorticity_stream_unknowns_h
#define ddg_dealii_vorticity_stream_unknowns_h

#include <ddg/types.h>

#include <deal.II/dofs/dof_handler.h>

#include "grid/grid.h"

namespace DDG::internal
{
  /**
   * The continuous quadratic space of the stream function, and which of its
   * degrees of freedom are unknown. Periodic images share their unknown.
   */
  class StreamUnknowns
  {
  public:
    using Index = dealii::types::global_dof_index;

    /** For a degree of freedom that is held at zero. */
    static constexpr Index fixed = dealii::numbers::invalid_dof_index;

    /**
     * Throws unless the domain is periodic or simply connected.
     */
    StreamUnknowns(const dealii::Triangulation<2> &triangulation,
                   const Grid<2>                  &grid);

    dealii::DoFHandler<2> dof_handler;
    const bool            is_periodic;

    /** A zero vector, with the degrees of freedom of all places in the grid. */
    SolutionVector dof_vector;

    /**
     * Each cell's degrees of freedom, and their unknowns or `fixed`. Both are
     * by place, in the order of Nodal.
     */
    std::vector<std::array<Index, 6>> cell_dofs, cell_unknowns;

    /** The unknowns that this rank owns, and those that its places touch. */
    dealii::IndexSet owned, relevant;

  private:
    void
    check_topology(const Grid<2> &grid) const;

    /** Give all images of each degree of freedom the least of their values. */
    void
    take_least(const Grid<2> &grid, SolutionVector &values) const;

    void
    number_unknowns(const Grid<2> &grid);
  };
} // namespace DDG::internal

#endif
