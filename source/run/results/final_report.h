#ifndef ddg_run_results_final_report_h
#define ddg_run_results_final_report_h

#include "run/case.h"
#include "run/resume.h"
#include "run_moment.h"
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

  void
  print_results(const Summary   &summary,
                const RunRecord &record,
                const bool       has_exact_solution,
                std::ostream    &out);

  /** An event that has not come is NaN. */
  void
  print_answers(const NamedNumbers &quantities,
                const NamedNumbers &events,
                std::ostream       &out);
} // namespace DDG::internal

#endif
