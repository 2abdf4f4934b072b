#ifndef ddg_apps_solve_signals_h
#define ddg_apps_solve_signals_h

#include <chrono>
#include <cstdint>

#include "base/communicator.h"

namespace DDG::internal
{
  /**
   * While it lives, SIGTERM and SIGINT ask for a stop instead of ending the
   * program. A second SIGINT ends it.
   */
  class StopRequests
  {
  public:
    explicit StopRequests(const Communicator &comm);

    StopRequests(const StopRequests &) = delete;

    ~StopRequests();

    /**
     * Call on every rank after each step. The ranks compare notes only about
     * twenty times a second.
     */
    void
    poll();

    /** The name of the signal that some rank has had, or null. */
    const char *
    signal_name() const;

  private:
    using Clock = std::chrono::steady_clock;

    const Communicator comm;
    int                agreed_signal = 0;
    unsigned int       stride = 1, n_unpolled = 0;
    Clock::time_point  last_poll = Clock::now();
  };

  /**
   * If a rank fails while the others wait in a call of deal.II or Trilinos,
   * they never hear of it. From now on, such a rank says why after half a
   * minute and exits, upon which mpirun ends the rest.
   */
  void
  exit_if_failure_goes_unheard(const Communicator &comm);
} // namespace DDG::internal

#endif
