#ifndef ddg_solvers_sweep_order_h
#define ddg_solvers_sweep_order_h

#include "block_matrix.h"

namespace DDG::internal
{
  /**
   * An order of a rank's cells in which each comes after those that act on it
   * far more than it does on them, as far as there are no cycles. That follows
   * a flow, and under diffusion it is the grid's own order.
   */
  struct SweepOrder
  {
    SweepOrder() = default;

    /** On all ranks together. */
    explicit SweepOrder(const BlockMatrix &matrix);

    std::vector<unsigned int> cells;

    /** The place of each among those. The ghosts come last. */
    std::vector<unsigned int> turns;

    /** Whether nearly all cells take nearly everything from one side. */
    bool is_one_way = false;
  };
} // namespace DDG::internal

#endif
