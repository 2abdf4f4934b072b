#ifndef ddg_time_ssp_step_h
#define ddg_time_ssp_step_h

#include <ddg/time/time_method.h>

#include "stage/stage_engine.h"

namespace DDG::internal
{
  struct StepOutcome
  {
    /** Of the last stage that ran, but with the worst violation of any. */
    BoundsReport report;
    unsigned int n_stages;
    /** Where the new solution is. */
    unsigned int slot;

    /** Holds the results of all stages that succeeded. */
    Interval reached = empty_interval;

    /** The mass that the step has added. */
    MassRates added = {};
  };

  /**
   * One step from @p begin to @p end of the solution in @p slot, which stays
   * intact. It stops at the first stage that fails. A mean may stray by
   * @p leniency times round-off.
   */
  StepOutcome
  ssp_step(StageParts        &parts,
           const TimeMethod   method,
           const unsigned int slot,
           const Interval    &range,
           const double       begin,
           const double       end,
           const double       leniency = 1.);
} // namespace DDG::internal

#endif
