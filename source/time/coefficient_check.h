#ifndef ddg_time_coefficient_check_h
#define ddg_time_coefficient_check_h

#include <optional>
#include <string>

#include "stage/stage_engine.h"

namespace DDG::internal
{
  /**
   * A sentence on where A is negative or indefinite, or A or F is not finite,
   * for some u in @p range. Nothing if the samples show no such place.
   */
  std::optional<std::string>
  find_coefficient_fault(const StageParts &parts,
                         const Interval   &range,
                         const double      time);
} // namespace DDG::internal

#endif
