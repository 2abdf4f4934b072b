#ifndef ddg_model_analysis_compressibility_h
#define ddg_model_analysis_compressibility_h

#include <ddg/operators/problem.h>

#include <optional>
#include <string>

namespace DDG::internal
{
  /** A clause on where the problem's velocity has a divergence or crosses a
   * wall, between two times. Nothing if it is incompressible outside its Wells.
   * This judges the function itself, not the scheme's samples of it. */
  template <int dim>
  std::optional<std::string>
  find_compression(const Problem<dim> &problem,
                   const double        start,
                   const double        end);
} // namespace DDG::internal

#endif
