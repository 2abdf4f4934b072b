#ifndef ddg_limiters_weighted_table_h
#define ddg_limiters_weighted_table_h

#include <ddg/operators/problem.h>

#include "model/problem_table.h"

namespace DDG::internal
{
  /** For a class that acts on u alone, and is called @p user. */
  template <int dim>
  std::shared_ptr<const CellTable<dim>>
  weighted_table(const Problem<dim> &problem, const char *user)
  {
    AssertThrow(!has_nonlinear_content(problem.equation().terms()),
                ExcInvalidInput(
                  "A ",
                  user,
                  " on its own cannot take a nonlinear content. Use a Stage."));
    return table_of(problem);
  }
} // namespace DDG::internal

#endif
