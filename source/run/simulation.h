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
     */
    Simulation(const Parameters &given,
               WarningLog       &log,
               const bool        resumes = false);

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

    /** The present one. */
    SolutionView<dim>
    solution()
    {
      return present().view;
    }

    /** That of run(). */
    RunSummary summary;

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

    /** Those of the formulas that the integrator does not know. */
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
    step_to_end();

    void
    find_steady_state();

    [[noreturn]] void
    throw_stopped();

    Summary
    finish();

    /** As far as that can be done. */
    void
    record_failure(const Exception &error);

    Summary
    write_summary() const;

    const Parameters   parameters;
    WarningLog        &log;
    const Communicator comm{MPI_COMM_WORLD};
    const bool         resumes;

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
} // namespace DDG::internal

#endif
