#ifndef ddg_performance_timing_h
#define ddg_performance_timing_h

#include <algorithm>
#include <chrono>
#include <cmath>

namespace DDG::performance
{
  /** The shortest of several calls. */
  template <typename Action>
  double
  best_seconds(const unsigned int n_calls, const Action &action)
  {
    using Clock = std::chrono::steady_clock;

    double best = HUGE_VAL;
    for (unsigned int call = 0; call < n_calls; ++call)
      {
        const auto start = Clock::now();
        action();
        best = std::min(
          best, std::chrono::duration<double>(Clock::now() - start).count());
      }
    return best;
  }
} // namespace DDG::performance

#endif
