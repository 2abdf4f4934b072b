#include "progress.h"

#include <unistd.h>

#include <iomanip>
#include <iostream>

#include "base/mpi_start.h"

namespace DDG::internal
{
  namespace
  {
    /** In seconds up to 100 of them, then in minutes up to 100, then in hours
     * up to two days. */
    std::string
    describe_duration(const double seconds)
    {
      std::ostringstream text;
      text << std::setprecision(3);
      if (seconds < 100.)
        text << std::round(seconds) << " s";
      else if (seconds < 6000.)
        text << std::round(seconds / 60.) << " min";
      else if (seconds < 48. * 3600.)
        text << seconds / 3600. << " h";
      else
        text << seconds / 86400. << " days";
      return text.str();
    }
  } // namespace

  // Under mpirun the output always looks like a terminal, wherever it really
  // goes, so it is treated as a log.
  Progress::Progress(const double        start_time,
                     const double        end_time,
                     const std::uint64_t earlier_steps)
    : earlier_steps(earlier_steps)
    , start_time(start_time)
    , end_time(end_time)
    , on_terminal(isatty(STDOUT_FILENO) != 0 && launched_rank() < 0)
    , began(Clock::now())
    , last_shown(began)
  {
  }

  void
  Progress::update(const TimeStatistics &statistics)
  {
    using Seconds = std::chrono::duration<double>;

    // A search for a steady state has no share of the way. It gets one that
    // shows as 0%, but tells that a line has been printed.
    constexpr double share_of_search = 1e-9;

    const Clock::time_point now     = Clock::now();
    const double            silence = Seconds(now - last_shown).count();
    const double            share =
      end_time > start_time ?
                   (statistics.time - start_time) / (end_time - start_time) :
                   share_of_search;

    // These are the seconds between two lines, unless another tenth of the run
    // is done sooner. The first in a log comes early, in case the run is
    // hopelessly long.
    constexpr double of_terminal = 0.25, first_in_log = 2., later_in_log = 60.;
    const double     patience = on_terminal      ? of_terminal :
                                last_share == 0. ? first_in_log :
                                                   later_in_log;
    if (silence < patience &&
        std::floor(10. * share) == std::floor(10. * last_share))
      return;
    last_shown = now;
    last_share = share;

    // The present step says more about the rest than the earlier ones do.
    const double steps_left =
      (end_time - statistics.time) / statistics.last_time_step;
    const double remaining = steps_left * Seconds(now - began).count() /
                             double(statistics.steps - earlier_steps);

    std::ostringstream line;
    line << std::setw(4) << int(100. * share) << "%  t = " << std::left
         << std::setw(11) << std::setprecision(5) << statistics.time << " step "
         << std::setw(9) << std::setprecision(3) << statistics.last_time_step
         << "  "
         << (end_time > start_time ?
               describe_duration(remaining) + " remaining" :
               "towards the steady state");
    if (on_terminal)
      std::cout << '\r' << line.str() << "\033[K" << std::flush;
    else
      std::cout << line.str() << std::endl;
    line_is_open = on_terminal;
  }

  void
  Progress::interrupt()
  {
    if (std::exchange(line_is_open, false))
      std::cout << std::endl;
  }
} // namespace DDG::internal
