#ifndef ddg_run_simulation_h
#define ddg_run_simulation_h

#include <ddg/adapt/adaptive_integrator.h>

#include "run.h"
#include "run/results/run_results.h"

namespace DDG::internal
{
  /** One run of a parameter file. Adaptivity and vorticity need `dim` = 2. */
  template <int dim>
  class Simulation : public Run
  {
  public:
    /**
     * Set up and check everything. Until that has succeeded, the output of an
     * earlier run is left alone. The @p log and its observer must outlive it.
     * With @p resumed notes, it goes on from their checkpoint.
     */
    Simulation(const Parameters   &given,
               WarningLog         &log,
               const ResumedNotes &resumed = {});

    /** Go on from an @p earlier one that has paused, on the mesh of the @p
     * given parameters. It must have can_change_mesh(). */
    Simulation(const Parameters &given, Simulation &earlier);

    /** Whether transfer_between_simplices() keeps its masses, and it has an end
     * time whose parts could have meshes of their own. */
    bool
    can_change_mesh();

    /** Do what run() does, but only up to a @p time before the end. */
    void
    run_until(const double time);

    Summary
    run() override;

    Answers
    answers() const override;

    std::vector<double>
    values_at(const std::vector<double> &coordinates,
              const std::string         &formula) override;

    const Case<dim> &
    get_case() const
    {
      return setup;
    }

    /** The present solution. */
    SolutionView<dim>
    solution()
    {
      return present().view;
    }

    const Parameters &
    get_parameters() const
    {
      return parameters;
    }

    Integration<dim> &
    integration()
    {
      return *core_of(integrator());
    }

    /** The values of unknown @p c at the @p points, with nothing for one that
     * lies outside the mesh. */
    std::vector<std::optional<double>>
    unknown_at(const std::vector<dealii::Point<dim>> &points,
               const SolutionView<dim>               &view,
               const unsigned int                     c) const
    {
      return LocatedPoints<dim>(points).values(view, results.unknowns[c]);
    }

    /** The values of unknown @p c at the probes, after run(). */
    const NamedNumbers &
    probes_of(const unsigned int c) const
    {
      return results.last_probes[c];
    }

    /** What run() has found. */
    RunSummary summary;
    bool       is_resolved = true;

    /** If it is set, it is called after each step towards an end time. */
    std::function<void(Integration<dim> &)> on_step;

    /** If it is set, it gives more notes for a checkpoint. */
    std::function<CheckpointNotes()> further_notes;

    /** The warning, if the files of an earlier run were moved. */
    std::string note_on_earlier_run;

  private:
    void
    set_up_integrator();

    TimeIntegrator<dim> &
    integrator();

    const SystemParts<dim> &
    system();

    void
    advance(const double start, const double end);

    void
    start();

    void
    resume();

    /** Report what `write(stream)` writes. */
    template <typename Write>
    void
    report(const Write &write);

    /** Warn of the doubts about formulas that the integrator does not
     * evaluate. */
    void
    report_doubts();

    RunMoment<dim>
    present();

    void
    follow_step();

    /** The time of the next output, which may be the last. */
    double
    find_next_output();

    void
    prepare_output_directory();

    void
    write_output();

    void
    write_checkpoint();

    void
    step_to_end(const double pause);

    /** Do the @p work, and record a failure. */
    template <typename Work>
    auto
    guarded(const Work &work);

    void
    find_steady_state();

    [[noreturn]] void
    throw_stopped();

    Summary
    finish();

    /** Write the summary, the tables and the last good state, as far as that
     * can be done. */
    void
    record_failure(const Exception &error);

    Summary
    write_summary() const;

    const Parameters   parameters;
    WarningLog        &log;
    const Communicator comm{MPI_COMM_WORLD};
    const bool         resumes;

    /** Whether it goes on from a Simulation on another mesh. */
    const bool continues = false;

    Case<dim>                            setup;
    std::unique_ptr<TimeIntegrator<dim>> plain;
    std::optional<AdaptiveIntegrator<2>> adaptive;

    /** The state: see Stage::project(). */
    SolutionVector u;

    RunRecord       record;
    RunResults<dim> results;
    double          next_output = infinity, next_checkpoint = infinity;

    /** See RunObserver::cause_to_stop(). */
    const char *stopped_by = nullptr;
  };

  /** A `Kind<dim>` in the dimension of the mesh. If it @p resumes, it gets the
   * notes of the checkpoint, which it needs before it can make its mesh. */
  template <template <int> class Kind>
  std::unique_ptr<Run>
  make_in_dimension(const Parameters &parameters,
                    WarningLog       &log,
                    const bool        resumes)
  {
    const auto make = [&](const auto dimension) -> std::unique_ptr<Run> {
      constexpr int dim = decltype(dimension)::value;
      ResumedNotes  notes;
      if (resumes)
        notes = Checkpoint<dim>(parameters.output_directory.string(),
                                dealii::Triangulation<dim>())
                  .notes();
      return std::make_unique<Kind<dim>>(parameters, log, notes);
    };
    if (parameters.dimension() == 1)
      return make(std::integral_constant<int, 1>());
    if (parameters.dimension() == 2)
      return make(std::integral_constant<int, 2>());
    return make(std::integral_constant<int, 3>());
  }
} // namespace DDG::internal

#endif
