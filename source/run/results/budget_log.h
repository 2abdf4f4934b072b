#ifndef ddg_run_results_budget_log_h
#define ddg_run_results_budget_log_h

#include "csv_log.h"
#include "operator/budget_names.h"
#include "run/parameters/parameters.h"
#include "run_moment.h"

namespace DDG::internal
{
  /**
   * budget.csv: for each unknown the mass inside, what has entered and been
   * made, the extrema, u at the probes, and the quantities.
   */
  class BudgetLog : public CsvLog
  {
  public:
    using Labels = std::map<dealii::types::boundary_id, std::string>;

    BudgetLog(std::filesystem::path           file,
              const Parameters               &parameters,
              const Labels                   &boundaries,
              std::vector<BudgetNames>        names,
              const std::vector<std::string> &quantities);

    /** What a row says of one unknown. */
    struct Account
    {
      const TimeStatistics &statistics;
      double                mass, initial_mass;
      Interval              extrema;
      std::vector<double>   probes;
    };

    void
    add_row(const std::vector<Account> &accounts,
            const std::vector<double>  &quantities);

  private:
    const std::vector<BudgetNames> names;
  };

  /** The boundaries' labels in a BudgetLog::content(), in the order of ids. */
  std::vector<std::string>
  boundaries_in_budget(const std::string &content);
} // namespace DDG::internal

#endif
