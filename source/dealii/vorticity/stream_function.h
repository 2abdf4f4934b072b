#ifndef ddg_dealii_vorticity_stream_function_h
#define ddg_dealii_vorticity_stream_function_h

#include <ddg/types.h>

#include <optional>

#include "base/algebra/amg_solver.h"
#include "model/velocity/velocity_table.h"
#include "stream_unknowns.h"

namespace DDG::internal
{
  /**
   * Finds the stream function phi of a vorticity w from laplace(phi) = w, with
   * continuous quadratics, and the velocity as its curl. The matrix and its
   * multigrid preconditioner are set up once.
   */
  class StreamFunction
  {
  public:
    /** Without a @p tolerance, each solve matches it to the vorticity. */
    StreamFunction(const dealii::Triangulation<2> &triangulation,
                   const Grid<2>                  &grid,
                   const SimplexRule<1>           &rule,
                   const std::optional<double>     tolerance);

    /**
     * Sets @p velocity, and returns the number of CG iterations.
     */
    unsigned int
    solve(const SolutionVector &vorticity, VelocityTable<2> &velocity);

    /**
     * Set @p phi to the result of the last solve(), with its ghosts. On a
     * periodic domain its mean is zero.
     */
    void
    get_stream_function(SolutionVector &phi) const;

    const StreamUnknowns unknowns;

  private:
    void
    add_laplacian(const AmgSolver::Add &add) const;

    /** Set `values` to -(w - offset, v) for each shape function v. */
    void
    assemble_load(const double offset);

    /** A relative residual that suits the discretisation error of w. */
    double
    matched_tolerance(const double offset) const;

    /** The mean over the mesh of the quadratics `at_place(place)`. */
    template <typename Polynomials>
    double
    domain_mean(const Polynomials &at_place) const;

    /** The stream function on a cell, after a solve. */
    Nodal<double>
    on_cell(const std::size_t place) const;

    const Grid<2>        &grid;
    SimplexRule<1>        rule;
    std::optional<double> tolerance;

    /** By place: the unknowns' local indices in `values`, or no_row. */
    std::vector<std::array<unsigned int, 6>> local_rows;
    std::vector<double>                      areas;
    std::vector<Nodal<double>>               cell_vorticity;

    AmgSolver solver;
    /** One for each unknown: the load, and then the solution. */
    SolutionVector values;
  };
} // namespace DDG::internal

#endif
