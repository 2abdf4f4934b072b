#ifndef ddg_time_resolution_h
#define ddg_time_resolution_h

#include <string>

namespace DDG
{
  /**
   * How far a result can be trusted on its mesh. docs/accuracy.md says how that
   * is found.
   */
  struct Resolution
  {
    /** An estimate of the L2 error in space, over the L2 norm of the solution
     * less its mean. */
    double error_estimate = 0.;

    /** False if the mesh is too coarse for the result to be trusted. */
    bool is_resolved = true;

    /**
     * If the result is not resolved, sentences for the user on the place, the
     * cause and the remedy.
     */
    std::string warning = {};
  };
} // namespace DDG

#endif
