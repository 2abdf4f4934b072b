#ifndef ddg_operator_limiters_repair_h
#define ddg_operator_limiters_repair_h

#include "grid/cell_graph.h"
#include "secants.h"

namespace DDG::internal
{
  struct Repair
  {
    /** The mass that has left its cell. */
    double moved = 0.;

    /** The L2 norm of the change. */
    double norm = 0.;

    /** The mass that found no room, and is gone from the solution. It is
     * negative if there was too little. */
    double left_over = 0.;

    /** Whether that is so in any connected part. */
    bool has_left_over = false;
  };

  /**
   * See MeanRepair. Nothing is done if no mean strays by more than half the @p
   * round_off, or if one is not finite. The @p bounds and the norm are those of
   * the means' levels.
   */
  Repair
  repair_means(const CellGraph &graph,
               const Interval  &bounds,
               const double     round_off,
               State           &u,
               const Secants   &secants = {});
} // namespace DDG::internal

#endif
