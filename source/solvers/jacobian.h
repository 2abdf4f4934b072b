#ifndef ddg_solvers_jacobian_h
#define ddg_solvers_jacobian_h

#include <functional>

#include "block_matrix.h"

namespace DDG::internal
{
  /**
   * The derivative of one component of a function L by one of its unknowns, in
   * which each cell depends only on itself and its neighbours.
   *
   * It is found by differences of L itself. Cells of one colour are so far
   * apart that one evaluation serves them all, so some fifty give the whole
   * matrix. That is faster than assembling it, and covers every term, form and
   * boundary condition that the operators have.
   */
  class Jacobian : public BlockMatrix
  {
  public:
    using BlockMatrix::BlockMatrix;

    /** A vector whose `cells` have moved along one of their directions. */
    struct Probe
    {
      State                    z;
      std::vector<std::size_t> cells;
      std::size_t              direction;
    };
    using Evaluate = std::function<State(const Probe &)>;

    /**
     * Find it at @p z, where L is the @p rate. Each cell and ghost has its
     * increment among the @p deltas. The columns are along a cell's unknowns,
     * or else along those of the matrix of @p directions. Returns whether this
     * rank's entries are finite.
     */
    bool
    find(const Evaluate            &evaluate,
         const State               &z,
         const State               &rate,
         const std::vector<double> &deltas,
         const double              *directions = nullptr);

  private:
    std::vector<unsigned int> colors;
    unsigned int              n_colors = 0;
  };
} // namespace DDG::internal

#endif
