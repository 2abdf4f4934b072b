#ifndef ddg_vorticity_poisson_solver_h
#define ddg_vorticity_poisson_solver_h

#include <deal.II/fe/mapping.h>

#include <memory>

#include "stream_unknowns.h"

namespace DDG::internal
{
  /**
   * Solves (grad phi, grad v) = load(v) for one load after another, by
   * Trilinos' CG with an AMG preconditioner that is set up once.
   */
  class PoissonSolver
  {
  public:
    PoissonSolver(const dealii::Mapping<2> &mapping,
                  const StreamUnknowns     &unknowns,
                  const double              tolerance);

    ~PoissonSolver();

    /**
     * Replace the load by the solution, and return the number of iterations. A
     * load that is not finite gives NaN.
     */
    unsigned int
    solve(std::vector<double> &values);

  private:
    class Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace DDG::internal

#endif
