#ifndef ddg_run_run_h
#define ddg_run_run_h

#include "results/run_moment.h"
#include "results/summary.h"
#include "run/parameters/parameters.h"
#include "warning_log.h"

namespace DDG::internal
{
  /** A Simulation, for those who do not know its dimension. */
  class Run
  {
  public:
    virtual ~Run() = default;

    /**
     * Step to the end and write the results. On failure, or if the observer
     * stops it, the files written so far stay, summary.json gives the reason,
     * and ExcRunFailed is thrown.
     */
    virtual Summary
    run() = 0;

    /** What a run has found, besides its Summary. */
    struct Answers
    {
      NamedNumbers quantities, events;

      /** The text of budget.csv, and of each line's file by its name. */
      std::string                        budget;
      std::map<std::string, std::string> lines;
    };

    virtual Answers
    answers() const = 0;

    /** A @p formula in the present solution, at points whose @p coordinates
     * follow each other. Throws for one outside the mesh. */
    virtual std::vector<double>
    values_at(const std::vector<double> &coordinates,
              const std::string         &formula) = 0;
  };

  /** Set up the run that the @p parameters describe. If it @p resumes, it goes
   * on from the checkpoint in their output directory. See
   * Simulation::Simulation(). */
  std::unique_ptr<Run>
  make_run(const Parameters &parameters,
           WarningLog       &log,
           const bool        resumes = false);
} // namespace DDG::internal

#endif
