#ifndef ddg_run_results_run_moment_h
#define ddg_run_results_run_moment_h

#include <ddg/time/time_settings.h>

#include "quantities/solution_view.h"

namespace DDG::internal
{
  /** All that the results need to know of a run at one time. */
  template <int dim>
  struct RunMoment
  {
    RunMoment(const StageParts<dim>       &parts,
              const SolutionVector        &state,
              TimeStatistics               now,
              std::function<SteadyState()> rates)
      : statistics(std::move(now))
      , state(state)
      , view(parts, state, statistics.time)
      , rates(std::move(rates))
    {
    }

    /** For a steady state, its rates take the place of the totals. */
    TimeStatistics    statistics;
    SolutionVector    state;
    SolutionView<dim> view;

    /** The budget in unit time. All ranks must call it. */
    std::function<SteadyState()> rates;
  };

  /** Numbers with the user's names, in the user's order. NaN stands for one
   * that is missing. */
  using NamedNumbers = std::vector<std::pair<std::string, double>>;
} // namespace DDG::internal

#endif
