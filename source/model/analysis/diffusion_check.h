#ifndef ddg_model_analysis_diffusion_check_h
#define ddg_model_analysis_diffusion_check_h

#include <ddg/operators/problem.h>

#include "grid/grid.h"

namespace DDG::internal
{
  /**
   * A warning if the scheme cannot be trusted with the diffusion, for u in @p
   * range: it turns too fast for the mesh, or it switches in u and has no
   * Kirchhoff form.
   */
  template <int dim>
  std::optional<std::string>
  doubt_diffusion(const Problem<dim> &problem,
                  const Grid<dim>    &grid,
                  const Interval     &range,
                  const double        time);
} // namespace DDG::internal

#endif
