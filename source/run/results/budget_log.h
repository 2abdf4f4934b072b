#ifndef ddg_run_results_budget_log_h
#define ddg_run_results_budget_log_h

#include <boost/signals2/connection.hpp>

#include <chrono>

#include "operator/budget_names.h"
#include "run/parameters/parameters.h"
#include "summary.h"

namespace DDG::internal
{
  /**
   * budget.csv: the mass inside, what has entered and been made, the extrema,
   * and u at the probes.
   */
  template <int dim>
  class BudgetLog
  {
  public:
    using Labels = std::map<dealii::types::boundary_id, std::string>;

    /** Throws if a probe lies outside the mesh. */
    BudgetLog(const dealii::Mapping<dim>    &mapping,
              const dealii::DoFHandler<dim> &dof_handler,
              const Labels                  &boundaries,
              BudgetNames                    names,
              std::vector<Probe>             probes,
              std::filesystem::path          file);

    void
    add_row(const Stage<dim>     &stage,
            const SolutionVector &state,
            const TimeStatistics &statistics,
            const double          initial_mass);

    /** u at each probe. */
    Summary
    probes_of(const SolutionVector &u);

    /** add_row() does so by itself every few seconds. */
    void
    write();

    const std::string &
    content() const
    {
      return text;
    }

    /** Go on from an earlier content(), under today's names of boundaries. */
    void
    resume(const std::string &content);

  private:
    /** On a face a probe lies in several, and u is their mean. */
    struct Site
    {
      std::size_t                                            probe;
      typename dealii::DoFHandler<dim>::active_cell_iterator cell;
      /** On the reference cell. */
      Coordinates<dim> x;
    };

    void
    find_sites();

    /** For a probe outside the mesh: the nearest place on the boundary, if that
     * is near. All ranks must call it. */
    void
    add_nearest_sites(const std::size_t probe);

    std::vector<double>
    probe_values(const SolutionVector &u);

    const dealii::Mapping<dim>    &mapping;
    const dealii::DoFHandler<dim> &dof_handler;
    const BudgetNames              names;
    const std::vector<Probe>       probes;
    const std::filesystem::path    file;

    std::optional<std::vector<Site>>   sites;
    boost::signals2::scoped_connection listener;

    std::string                           text;
    std::optional<double>                 last_time;
    std::chrono::steady_clock::time_point last_written;
  };

  /** The boundaries' labels in a BudgetLog::content(), in the order of ids. */
  std::vector<std::string>
  boundaries_in_budget(const std::string &content);
} // namespace DDG::internal

#endif
