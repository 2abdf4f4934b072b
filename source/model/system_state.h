#ifndef ddg_model_system_state_h
#define ddg_model_system_state_h

#include "grid/state.h"

namespace DDG::internal
{
  /** What the terms of one unknown see of a system of several. */
  struct SystemState
  {
    /** With a component for each unknown. */
    State unknowns;

    /** Each is clamped into its own interval. All equations then see the same
     * values, so a reaction takes from one unknown what it gives to another. */
    std::vector<Interval> admissible;
  };
} // namespace DDG::internal

#endif
