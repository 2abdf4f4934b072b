#ifndef ddg_model_analysis_coefficient_check_h
#define ddg_model_analysis_coefficient_check_h

#include <ddg/operators/problem.h>

#include <functional>
#include <optional>
#include <string>

#include "grid/grid.h"
#include "model/terms.h"

namespace DDG::internal
{
  /**
   * A sentence on where A is negative or indefinite, a coefficient is not
   * finite, the content does not increase, or F enters without an inflow value,
   * for some u in @p range. Nothing if the samples show no such place. Of the
   * diffusion, the flux and the source, it looks at those that @p is_wanted
   * accepts, if that is set.
   */
  template <int dim>
  std::optional<std::string>
  find_coefficient_fault(const Problem<dim>              &problem,
                         const Grid<dim>                 &grid,
                         const Interval                  &range,
                         const double                     time,
                         const std::function<bool(Term)> &is_wanted = {});
} // namespace DDG::internal

#endif
