#ifndef ddg_operator_warnings_h
#define ddg_operator_warnings_h

#include <utility>

#include "base/communicator.h"

namespace DDG::internal
{
  /** Hands a run's warnings to the caller's function, which may be empty. */
  struct Warnings
  {
    /** Checkpoints store these numbers. */
    enum Topic
    {
      beta0,
      fixed_step,
      short_steps,
      coefficient,
      missed_pulse,
      diffusion
    };

    void
    give(const std::string &warning) const
    {
      if (on_warning)
        comm.defer([&]() { on_warning(warning); });
    }

    /** Only the first on each @p topic. */
    void
    give_once(const Topic topic, const std::string &warning)
    {
      const unsigned int bit = 1U << unsigned(topic);
      if ((std::exchange(given, given | bit) & bit) == 0)
        give(warning);
    }

    const Communicator                             comm;
    const std::function<void(const std::string &)> on_warning;

    /** A bit for each Topic. */
    unsigned int given = 0;
  };
} // namespace DDG::internal

#endif
