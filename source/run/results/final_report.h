#ifndef ddg_run_results_final_report_h
#define ddg_run_results_final_report_h

#include "run/case.h"
#include "run/resume.h"
#include "run_moment.h"
#include "summary.h"
#include "time/time_ledger.h"

namespace DDG::internal
{
  /** summary.json, while it is being put together. */
  struct RunSummary
  {
    /** A lone unknown has its keys beside those of the run, and named ones have
     * theirs in the object `unknowns`. */
    Summary
    whole(const Parameters &parameters) const;

    Summary              run;
    std::vector<Summary> unknowns;
  };

  /** The statistics of each unknown. For a steady state, its rates take the
   * place of the totals. */
  std::vector<TimeStatistics>
  budgets_of(const TimeLedger &ledger, const RunRecord &record);

  /** The keys that a failed run has too. */
  template <int dim>
  RunSummary
  summarize(const Case<dim>           &setup,
            const TimeIntegrator<dim> &integrator,
            const SolutionVector      &state,
            const RunRecord           &record);

  /** Add the keys that only a finished run has. The bounds are those at the @p
   * time. */
  template <int dim>
  void
  add_final_results(const Case<dim>         &setup,
                    const SolutionView<dim> &view,
                    const RunRecord         &record,
                    const double             time,
                    RunSummary              &summary);

  void
  print_results(const Parameters &parameters,
                const RunSummary &summary,
                const RunRecord  &record,
                std::ostream     &out);

  /** An event that has not come is NaN. */
  void
  print_answers(const NamedNumbers &quantities,
                const NamedNumbers &events,
                std::ostream       &out);
} // namespace DDG::internal

#endif
