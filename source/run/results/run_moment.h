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
    using Rates = std::function<std::vector<SteadyState>()>;

    RunMoment(const SystemParts<dim>     &system,
              const SolutionVector       &state,
              std::vector<TimeStatistics> now,
              Rates                       rates)
      : statistics(std::move(now))
      , state(state)
      , view(system, state, statistics[0].time)
      , rates(std::move(rates))
    {
    }

    /** One for each unknown. For a steady state, its rates take the place of
     * the totals. */
    std::vector<TimeStatistics> statistics;
    SolutionVector              state;
    SolutionView<dim>           view;

    /** Each budget in unit time. All ranks must call it. */
    Rates rates;
  };

  /** Numbers with the user's names, in the user's order. NaN stands for one
   * that is missing. */
  using NamedNumbers = std::vector<std::pair<std::string, double>>;
} // namespace DDG::internal

#endif
