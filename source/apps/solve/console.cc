#include "console.h"

#include <iostream>

namespace DDG::internal
{
  Console::~Console()
  {
    progress.interrupt();
  }

  void
  Console::report(const std::string &lines)
  {
    progress.interrupt();
    std::cout << lines << std::flush;
  }

  void
  Console::warn(const std::string &warning)
  {
    progress.interrupt();
    if (world.rank == 0)
      std::cerr << "ddg-solve: warning: " << warning << std::endl;
  }

  void
  Console::start_steps(const double        start,
                       const double        end,
                       const std::uint64_t earlier_steps)
  {
    progress = Progress(start, end, earlier_steps);
    stop_requests.emplace(world);
  }

  void
  Console::note_step(const TimeStatistics &now)
  {
    progress.update(now);
  }

  const char *
  Console::cause_to_stop()
  {
    if (!stop_requests)
      return nullptr;
    stop_requests->poll();
    return stop_requests->signal_name();
  }
} // namespace DDG::internal
