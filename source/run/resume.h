#ifndef ddg_run_resume_h
#define ddg_run_resume_h

#include <ddg/io/checkpoint.h>

#include "case_mesh.h"
#include "operator/by_unknown.h"

namespace DDG::internal
{
  /**
   * What ddg-solve keeps in a checkpoint's notes, besides what identifies the
   * problem: Parameters::identity and the NameMeanings.
   */
  struct RunRecord
  {
    RunRecord() = default;

    /** Throws unless @p parameters continue the checkpoint's run. */
    template <int dim>
    RunRecord(const Checkpoint<dim> &checkpoint, const Parameters &parameters);

    /** All ranks must call it. */
    template <int dim>
    CheckpointNotes
    as_notes(const Parameters &parameters, const CaseMesh<dim> &mesh) const;

    ByUnknown<double> initial_masses;
    double            initial_energy = 0., initial_enstrophy = 0.;
    double            stepping_seconds = 0., setup_seconds = 0.;

    /** That of each unknown, once it has been reached. */
    std::vector<SteadyState> steady;
    /** OutputSeries::list(), BudgetLog::content(), and as_note() of the
     * WarningLog and the EventLog. */
    std::string outputs, budget, warnings, events;
  };

  /** The notes of the checkpoint that a run goes on from. They are not set for
   * a run that starts anew. */
  using ResumedNotes = std::optional<CheckpointNotes>;

  /**
   * The @p parameters for going on from a checkpoint with these @p notes. A run
   * that began on straight cells stays on them, as every checkpoint of release
   * 0.3 requires. An adapted mesh stays too.
   */
  Parameters
  for_resuming(Parameters parameters, CheckpointNotes notes);

  /**
   * Throws if the names of @p mesh, which has the checkpoint's cells, make
   * another problem of the same entries.
   */
  template <int dim>
  void
  check_mesh_names(const Checkpoint<dim> &checkpoint,
                   const Parameters      &parameters,
                   const CaseMesh<dim>   &mesh);
} // namespace DDG::internal

#endif
