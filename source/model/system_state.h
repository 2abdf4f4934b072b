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

  /** What the terms of a Model are wanted for. See StageRequest. */
  struct Instant
  {
    double             time;
    Interval           range;
    bool               is_free = false;
    double             ramp    = 0.;
    const SystemState *system  = nullptr;
  };
} // namespace DDG::internal

#endif
