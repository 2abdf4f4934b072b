#ifndef ddg_vorticity_stream_unknowns_h
#define ddg_vorticity_stream_unknowns_h

#include <deal.II/dofs/dof_handler.h>

namespace DDG::internal
{
  /**
   * The continuous quadratic space of the stream function, and which of its
   * degrees of freedom are unknown.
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
    explicit StreamUnknowns(const dealii::Triangulation<2> &triangulation);

    dealii::DoFHandler<2> dof_handler;
    bool                  is_periodic;

    /** Each active cell's degrees of freedom, in the order of Nodal. */
    std::vector<std::array<Index, 6>> cell_dofs;

    /** The unknown of each degree of freedom. Periodic images share theirs. */
    std::vector<Index> unknown;
    Index              n_unknowns = 0;
  };
} // namespace DDG::internal

#endif
