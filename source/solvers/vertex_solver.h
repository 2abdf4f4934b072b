#ifndef ddg_solvers_vertex_solver_h
#define ddg_solvers_vertex_solver_h

#include "base/algebra/amg_solver.h"
#include "grid/continuous_space.h"

namespace DDG::internal
{
  /** The coarsest level of a multigrid method: a matrix for the continuous
   * linear functions, with one cycle of Trilinos' algebraic multigrid for its
   * inverse. */
  class VertexSolver
  {
  public:
    VertexSolver(const Communicator &comm, ContinuousSpace linears)
      : space(std::move(linears))
      , comm(comm)
      , rows(space.relevant.n_elements())
    {
    }

    /** To the next matrix, by the local numbers of the vertices. */
    void
    add(const unsigned int row, const unsigned int column, const double value)
    {
      auto      &own = rows[row];
      const auto entry =
        std::find_if(own.begin(), own.end(), [&](const auto &known) {
          return known.first == column;
        });
      (entry == own.end() ? own.emplace_back(column, 0.) : *entry).second +=
        value;
    }

    /** On all ranks together, once each has added its part. */
    void
    factor();

    /** The `values` of the space hold each rank's part of a load, and then the
     * solution. */
    void
    solve();

    ContinuousSpace space;

  private:
    const Communicator                                        comm;
    std::vector<std::vector<std::pair<unsigned int, double>>> rows;

    /** Trilinos has absolute thresholds, so it sees the matrix over this. */
    double                   scale = 1.;
    std::optional<AmgSolver> multigrid;
  };
} // namespace DDG::internal

#endif
