#ifndef ddg_model_system_state_h
#define ddg_model_system_state_h

#include "continuation.h"
#include "grid/state.h"

namespace DDG::internal
{
  /** All unknowns of a system, for the evaluation of one's equation. */
  struct SystemState
  {
    /** Polynomials of u, and not of a content. Their ghosts are up to date if
     * any equation needs that. */
    std::vector<State> unknowns;

    /** What their values are clamped into. */
    std::vector<Interval>     admissible;
    std::vector<Continuation> continuations;
  };
} // namespace DDG::internal

#endif
