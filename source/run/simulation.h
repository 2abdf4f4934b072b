#ifndef ddg_run_simulation_h
#define ddg_run_simulation_h

#include <ddg/adapt/adaptive_integrator.h>

#include "case.h"
#include "resume.h"
#include "run/results/budget_log.h"
#include "run/results/output_series.h"
#include "run/results/summary.h"
#include "warning_log.h"

namespace DDG::internal
{
  /** One run of a parameter file. Adaptivity and vorticity need `dim` = 2. */
  template <int dim>
  class Simulation
  {
  public:
    /**
     * Set up and check everything. Until that has succeeded, the output of an
     * earlier run is left alone. The @p log and its observer must outlive it.
     */
    Simulation(const Parameters &given,
               WarningLog       &log,
               const bool        resumes = false);

    /**
     * Step to the end and write the results. On failure, or if the observer
     * stops it, the files written so far stay, summary.json gives the reason,
     * and ExcRunFailed is thrown.
     */
    Summary
    run();

    const Case<dim> &
    get_case() const
    {
      return setup;
    }

    SolutionVector
    solution()
    {
      return stage().solution(u);
    }

  private:
    void
    set_up_integrator();

    TimeIntegrator<dim> &
    integrator();

    Stage<dim> &
    stage();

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

    unsigned int
    budget_row_at(const double time) const;

    void
    log_step(const TimeStatistics &now);

    void
    prepare_output_directory();

    /** @p was_cut_short counts on the first rank only. */
    void
    resume_results(const bool was_cut_short);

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

    const Parameters   parameters;
    WarningLog        &log;
    const Communicator comm{MPI_COMM_WORLD};
    const bool         resumes;

    Case<dim>                            setup;
    std::optional<TimeIntegrator<dim>>   plain;
    std::optional<AdaptiveIntegrator<2>> adaptive;

    /** The state: see Stage::project(). */
    SolutionVector u;

    OutputSeries<dim> output;
    BudgetLog<dim>    budget;
    RunRecord         record;
    unsigned int      last_row        = 0;
    double            next_checkpoint = infinity;

    /** See RunObserver::cause_to_stop(). */
    const char *stopped_by = nullptr;
  };
} // namespace DDG::internal

#endif
