#ifndef ddg_analysis_diffusion_check_h
#define ddg_analysis_diffusion_check_h

#include <ddg/operators/problem.h>

#include "mesh/cell_table.h"

namespace DDG::internal
{
  /**
   * A warning if the scheme cannot be trusted with the diffusion, for u in @p
   * range: it turns too fast for the mesh, or it switches in u and has no
   * Kirchhoff form.
   */
  template <int dim>
  std::optional<std::string>
  doubt_diffusion(const Problem<dim>   &problem,
                  const CellTable<dim> &table,
                  const Interval       &range,
                  const double          time);
} // namespace DDG::internal

#endif
