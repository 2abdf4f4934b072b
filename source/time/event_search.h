#ifndef ddg_time_event_search_h
#define ddg_time_event_search_h

#include <functional>
#include <optional>
#include <vector>

namespace DDG::internal
{
  /**
   * The first time at which a @p margin is positive, if any. It should be about
   * a parabola between each two of the given @p times. If they @p
   * are_far_apart, a crest between two of them is looked for too.
   *
   * The margin is positive at the result. It is asked for some times more than
   * once.
   */
  std::optional<double>
  find_first_time(const std::function<double(double)> &margin,
                  const std::vector<double>           &times,
                  const bool                           are_far_apart);
} // namespace DDG::internal

#endif
