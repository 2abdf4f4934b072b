#ifndef ddg_solve_resume_h
#define ddg_solve_resume_h

#include <ddg/io/checkpoint.h>

#include "solve/parameters/parameters.h"

namespace DDG::internal
{
  /**
   * What ddg-solve keeps in a checkpoint's notes, besides Parameters::identity.
   */
  struct RunRecord
  {
    RunRecord() = default;

    /** Throws unless @p parameters continue the checkpoint's run. */
    RunRecord(const Checkpoint<2> &checkpoint, const Parameters &parameters);

    CheckpointNotes
    as_notes(const Parameters &parameters) const;

    double initial_mass = 0., initial_energy = 0., initial_enstrophy = 0.;
    double stepping_seconds = 0.;
    /** OutputSeries::list() and BudgetLog::content(). */
    std::string outputs, budget;
  };

  /**
   * A new run must not be resumed from an earlier one's checkpoints, nor lose
   * them to a forgotten --resume. Returns a sentence if there were any.
   */
  std::string
  set_checkpoints_aside(const std::filesystem::path &directory);
} // namespace DDG::internal

#endif
