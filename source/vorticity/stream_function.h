#ifndef ddg_vorticity_stream_function_h
#define ddg_vorticity_stream_function_h

#include <ddg/types.h>

#include "mesh/triangle_table.h"
#include "operators/velocity_table.h"
#include "poisson_solver.h"

namespace DDG::internal
{
  /**
   * The stream function and the velocity of a vorticity.
   */
  class StreamFunction
  {
  public:
    StreamFunction(const dealii::Mapping<2>       &mapping,
                   const dealii::Triangulation<2> &triangulation,
                   const TriangleTable            &table,
                   const FaceRule                 &rule,
                   const double                    tolerance);

    /**
     * Sets @p phi and @p velocity, and returns the number of CG iterations.
     */
    unsigned int
    solve(const SolutionVector &vorticity,
          SolutionVector       &phi,
          VelocityTable        &velocity);

    const StreamUnknowns unknowns;

  private:
    std::vector<double>
    assemble_load(const SolutionVector &vorticity) const;

    Nodal<double>
    on_cell(const Triangle &cell, const SolutionVector &phi) const;

    const TriangleTable &table;
    FaceRule             rule;
    PoissonSolver        solver;
  };
} // namespace DDG::internal

#endif
