#ifndef ddg_run_results_budget_log_h
#define ddg_run_results_budget_log_h

#include "csv_log.h"
#include "operator/budget_names.h"
#include "run_moment.h"

namespace DDG::internal
{
  /**
   * budget.csv: the mass inside, what has entered and been made, the extrema, u
   * at the probes, and the quantities.
   */
  class BudgetLog : public CsvLog
  {
  public:
    using Labels = std::map<dealii::types::boundary_id, std::string>;

    BudgetLog(std::filesystem::path           file,
              const Labels                   &boundaries,
              BudgetNames                     names,
              const std::vector<std::string> &probes,
              const std::vector<std::string> &quantities);

    /** The @p others are the values of the probes, and then of the quantities.
     */
    void
    add_row(const TimeStatistics      &statistics,
            const double               mass,
            const double               initial_mass,
            const Interval            &extrema,
            const std::vector<double> &others);

  private:
    const BudgetNames names;
  };

  /** The boundaries' labels in a BudgetLog::content(), in the order of ids. */
  std::vector<std::string>
  boundaries_in_budget(const std::string &content);
} // namespace DDG::internal

#endif
