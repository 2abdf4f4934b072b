#ifndef ddg_analysis_supply_check_h
#define ddg_analysis_supply_check_h

#include "stage/stage_engine.h"

namespace DDG::internal
{
  /**
   * Warnings on a source or a Neumann flux that is too small for the mesh: the
   * scheme's few points in each cell then miss or overrate its total.
   */
  std::vector<std::string>
  find_unresolved_supplies(const StageParts &parts,
                           const Interval   &data,
                           const double      start,
                           const double      end);
} // namespace DDG::internal

#endif
