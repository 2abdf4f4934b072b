#ifndef ddg_run_results_run_results_h
#define ddg_run_results_run_results_h

#include "budget_log.h"
#include "event_log.h"
#include "line_log.h"
#include "output_series.h"
#include "run/results/final_report.h"
#include "run/resume.h"
#include "run/warning_log.h"
#include "summary.h"
#include "time/integration.h"

namespace DDG::internal
{
  /**
   * What a run records as it goes: the outputs with their lines, the budget
   * with its probes and quantities, and the events.
   *
   * Outputs come where a step ends. Rows and events lie anywhere within the
   * steps, and are read from their dense output, so they do not change the run.
   * All ranks must make the same calls.
   */
  template <int dim>
  class RunResults
  {
  public:
    /** All arguments must outlive it. Throws if an entry names something that
     * the case lacks. It writes nothing yet. */
    RunResults(const Parameters &parameters,
               Case<dim>        &setup,
               const RunRecord  &record,
               WarningLog       &log);

    /** The run's present @p state. */
    RunMoment<dim>
    present(Integration<dim> &run, const SolutionVector &state) const;

    /** Try all formulas on the first @p moment, and note the events that hold
     * at once. */
    void
    start(const RunMoment<dim> &moment);

    /** From within `on_step`. It ends the step at an event of Time/Stop at. */
    void
    follow_step(Integration<dim> &run, const double next_output);

    /** Add a row to the budget, unless it has one at that time. */
    void
    add_row(const RunMoment<dim> &moment);

    /** Write the VTU file, and add the rows of the lines. */
    void
    add_output(const SystemParts<dim> &system, const RunMoment<dim> &moment);

    /** Write the tables. add_row() does so by itself now and then. */
    void
    write();

    /** Put all on the disk, and note in the @p notes what a resumed run needs.
     */
    void
    save(RunRecord &notes);

    /** Go on from those of the same run on an @p earlier mesh. */
    void
    take_over(const RunResults &earlier);

    /** Throws unless the run can go on from that @p time. It writes nothing. */
    void
    resume_events(const double time);

    /** Go on from the record. @p was_cut_short counts on the first rank only.
     */
    void
    resume_files(const double time, const bool was_cut_short);

    /** The probes at the last @p moment, and the quantities, which it keeps as
     * the `answers`. */
    void
    summarize(const RunMoment<dim> &moment, RunSummary &summary);

    const DerivedFields<dim> derived;

  private:
    const std::vector<BudgetNames> names;
    QuantityList<dim>              quantities;

  public:
    EventLog<dim>            events;
    BudgetLog                budget;
    std::deque<LineLog<dim>> lines;
    NamedNumbers             answers;

    /** Each unknown as a formula, and its probes in the summary. */
    std::vector<Observable<dim>> unknowns;
    ByUnknown<NamedNumbers>      last_probes;

    /** The time of the last output. */
    double output_time = -infinity;

  private:
    /** The times of the budget's rows in a step. */
    std::vector<double>
    row_times(const std::vector<double> &step, const double next_output) const;

    std::vector<double>
    probe_values(const RunMoment<dim> &moment,
                 const unsigned int    c,
                 const Interval       &extrema);

    const Parameters &parameters;
    Case<dim>        &setup;
    const RunRecord  &record;
    WarningLog       &log;

    LocatedPoints<dim> probes;
    OutputSeries<dim>  output;
  };
} // namespace DDG::internal

#endif
