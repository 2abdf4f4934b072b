#ifndef ddg_base_algebra_ordered_lu_h
#define ddg_base_algebra_ordered_lu_h

#include "block_lu.h"

namespace DDG::internal
{
  /** A BlockLU that takes its rows in any order, and eliminates them by
   * SuiteSparse's approximate minimum degree. */
  class OrderedLU
  {
  public:
    /** As for BlockLU. */
    OrderedLU(const unsigned int                 n,
              const std::size_t                  size,
              const std::vector<BlockLU::Place> &places);

    /** See BlockLU::factor(). */
    bool
    factor(const std::vector<double> &blocks);

    /** Replace a load by the solution. */
    void
    solve(double *values);

  private:
    const std::size_t n;

    /** When each row is eliminated. */
    const std::vector<unsigned int> times;
    BlockLU                         lu;
    std::vector<double>             ordered;
  };
} // namespace DDG::internal

#endif
