#include "progress.h"

#include <unistd.h>

#include <iomanip>
#include <iostream>

#include "base/mpi_start.h"

namespace DDG::internal
{
  namespace
  {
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

  // mpirun puts a terminal in between, wherever its own output goes.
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

    const Clock::time_point now     = Clock::now();
    const double            silence = Seconds(now - last_shown).count();
    const double            share =
      end_time > start_time ?
                   (statistics.time - start_time) / (end_time - start_time) :
                   1e-9;

    // The first estimate comes early, in case the run is hopelessly long.
    const double patience = on_terminal ? 0.25 : last_share == 0. ? 2. : 60.;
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
