#ifndef ddg_vorticity_stream_function_h
#define ddg_vorticity_stream_function_h

#include <ddg/types.h>

#include "operators/amg_solver.h"
#include "operators/velocity_table.h"
#include "stream_unknowns.h"

namespace DDG::internal
{
  /**
   * The stream function and the velocity of a vorticity.
   */
  class StreamFunction
  {
  public:
    StreamFunction(const dealii::Triangulation<2> &triangulation,
                   const TriangleTable            &table,
                   const FaceRule                 &rule,
                   const double                    tolerance);

    /**
     * Sets @p velocity, and returns the number of CG iterations.
     */
    unsigned int
    solve(const SolutionVector &vorticity, VelocityTable &velocity);

    /** That of the last solve(), with its ghosts. */
    void
    get_stream_function(SolutionVector &phi) const;

    const StreamUnknowns unknowns;

  private:
    void
    add_laplacian(const AmgSolver::Add &add) const;

    void
    assemble_load(const SolutionVector &vorticity);

    Nodal<double>
    on_cell(const std::size_t place) const;

    const TriangleTable &table;
    FaceRule             rule;
    AmgSolver            solver;
    /** One for each unknown: the load, and then the solution. */
    SolutionVector values;
  };
} // namespace DDG::internal

#endif
