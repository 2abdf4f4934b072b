#ifndef ddg_apps_solve_progress_h
#define ddg_apps_solve_progress_h

#include <ddg/time/time_integrator.h>

#include <chrono>

namespace DDG::internal
{
  /**
   * Shows how far a run is and how long it has to go: on one line that is
   * rewritten on a terminal, and at each tenth or each minute in a log.
   */
  class Progress
  {
  public:
    Progress(const double        start_time,
             const double        end_time,
             const std::uint64_t earlier_steps = 0);

    void
    update(const TimeStatistics &statistics);

    /** Free the line for other output. */
    void
    interrupt();

  private:
    using Clock = std::chrono::steady_clock;

    /** The steps of the run that this one resumes. */
    std::uint64_t     earlier_steps;
    double            start_time, end_time;
    bool              on_terminal, line_is_open = false;
    Clock::time_point began, last_shown;
    double            last_share = 0.;
  };
} // namespace DDG::internal

#endif
