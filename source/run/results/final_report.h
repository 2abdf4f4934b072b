#ifndef ddg_run_results_final_report_h
#define ddg_run_results_final_report_h

#include "run/case.h"
#include "run/resume.h"
#include "summary.h"

namespace DDG::internal
{
  /** For a steady state, its rates take the place of the totals. */
  TimeStatistics
  budget_of(TimeStatistics statistics, const RunRecord &record);

  /** The keys of summary.json that a failed run has too. */
  template <int dim>
  Summary
  summarize(const Case<dim>           &setup,
            const TimeIntegrator<dim> &integrator,
            const SolutionVector      &state,
            const RunRecord           &record);

  /** The others. */
  template <int dim>
  void
  add_final_results(const Case<dim>      &setup,
                    const SolutionVector &u,
                    const RunRecord      &record,
                    const double          time,
                    Summary              &summary);

  template <int dim>
  void
  print_results(const Case<dim>             &setup,
                const Summary               &summary,
                const RunRecord             &record,
                const std::filesystem::path &directory,
                std::ostream                &out);
} // namespace DDG::internal

#endif
