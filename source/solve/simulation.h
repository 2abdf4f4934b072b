#ifndef ddg_solve_simulation_h
#define ddg_solve_simulation_h

#include "case.h"
#include "io/budget_log.h"
#include "io/output_series.h"
#include "io/summary.h"
#include "progress.h"

namespace DDG::internal
{
  void
  print_warning(const std::string &warning);

  /**
   * One run of a parameter file.
   */
  class Simulation
  {
  public:
    /**
     * Set up and check everything. Until that has succeeded, the output of an
     * earlier run is left alone.
     */
    explicit Simulation(const Parameters &parameters);

    /**
     * Step to the end and write the results. On failure the files written so
     * far stay, summary.json gives the reason, and ExcRunFailed is thrown.
     */
    Summary
    run();

    const Case &
    get_case() const
    {
      return setup;
    }

    const SolutionVector &
    solution() const
    {
      return u;
    }

  private:
    TimeSettings
    time_settings();

    void
    warn(const std::string &warning);

    void
    log_step(const TimeStatistics &now);

    void
    prepare_output_directory() const;

    void
    step_to_end();

    Summary
    summarize() const;

    Summary
    report_success() const;

    void
    write_output(const double time);

    const Parameters  parameters;
    Case              setup;
    Progress          progress;
    TimeIntegrator<2> integrator;
    OutputSeries      output;
    BudgetLog         budget;
    unsigned int      last_row = 0;

    SolutionVector u;
    double initial_mass = 0., initial_energy = 0., initial_enstrophy = 0.;
    double stepping_seconds = 0.;
  };
} // namespace DDG::internal

#endif
