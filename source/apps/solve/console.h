#ifndef ddg_apps_solve_console_h
#define ddg_apps_solve_console_h

#include <optional>

#include "progress.h"
#include "run/run_observer.h"
#include "signals.h"

namespace DDG::internal
{
  /** Prints what one run says, and from its first step on lets a signal stop
   * it. */
  class Console : public RunObserver
  {
  public:
    ~Console() override;

    void
    report(const std::string &lines) override;

    void
    warn(const std::string &warning) override;

    void
    start_steps(const double        start,
                const double        end,
                const std::uint64_t earlier_steps) override;

    void
    note_step(const TimeStatistics &now) override;

    const char *
    cause_to_stop() override;

  private:
    const Communicator          world{MPI_COMM_WORLD};
    Progress                    progress{0., 0.};
    std::optional<StopRequests> stop_requests;
  };
} // namespace DDG::internal

#endif
