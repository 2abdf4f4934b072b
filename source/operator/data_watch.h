#ifndef ddg_operator_data_watch_h
#define ddg_operator_data_watch_h

#include "base/saved_state.h"
#include "formula/doubts.h"
#include "stage_parts.h"
#include "warnings.h"

namespace DDG::internal
{
  /**
   * Checks the coefficients, the boundary data and the tables for the values
   * and times that a run reaches. A fault within the range of the data is the
   * user's, and an error. One that only an overshoot reaches is a warning.
   */
  template <int dim>
  class DataWatch
  {
  public:
    /** Both must outlive it. */
    DataWatch(StageParts<dim> &parts, Warnings &warnings);

    /** Before the first step. */
    void
    start_from(const SolutionVector &state, const double time);

    /** For a solution within @p range, which @p get_state stores if that is
     * needed.  */
    void
    check_coefficients(const Interval                              &range,
                       const double                                 time,
                       const std::function<void(SolutionVector &)> &get_state);

    /** Warn of tables that are read outside their rows. */
    void
    check_rows(const double                                 time,
               const std::function<void(SolutionVector &)> &get_state);

    /** Warn of what the formulas have noticed while they were evaluated. */
    void
    report_doubts() const;

    void
    transfer(SavedState &state);

  private:
    void
    widen_data_range(const SolutionVector &state, const double time);

    /** Whether the exact solution may leave the range of its data. */
    bool
    is_supplied() const;

    StageParts<dim>   &parts;
    Warnings          &warnings;
    ChangeWatcher<dim> watcher;
    Doubts             table_doubts;
    Interval data_range = empty_interval, checked_range = empty_interval;
  };
} // namespace DDG::internal

#endif
