#ifndef ddg_model_problem_table_h
#define ddg_model_problem_table_h

#include <ddg/operators/problem.h>

#include "mesh/cell_table.h"

namespace DDG::internal
{
  /** Its cells, weighed by its equation. */
  template <int dim>
  std::shared_ptr<const CellTable<dim>>
  table_of(const Problem<dim> &problem)
  {
    if (problem.internal_table)
      return problem.internal_table;
    return std::make_shared<const CellTable<dim>>(
      problem.mapping(), problem.dof_handler(), &problem.equation());
  }
} // namespace DDG::internal

#endif
