#ifndef ddg_analysis_supply_check_h
#define ddg_analysis_supply_check_h

#include <ddg/operators/problem.h>

#include "mesh/cell_table.h"

namespace DDG::internal
{
  /**
   * Warnings on a source or a Neumann flux that is too small for the mesh: the
   * scheme's few points in each cell then miss or overrate its total.
   */
  std::vector<std::string>
  find_unresolved_supplies(const Problem<2>   &problem,
                           const CellTable<2> &table,
                           const Interval     &data,
                           const double        start,
                           const double        end);
} // namespace DDG::internal

#endif
