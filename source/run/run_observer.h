#ifndef ddg_run_run_observer_h
#define ddg_run_run_observer_h

#include <ddg/time/time_integrator.h>

namespace DDG::internal
{
  /**
   * All that a Simulation has to do with the world, but for its files. It
   * neither prints nor handles signals, so a program can hold many runs. This
   * class ignores everything. Each rank has its own, and hears the same.
   */
  class RunObserver
  {
  public:
    virtual ~RunObserver() = default;

    /** Whole lines for the user: on the set-up, a change of method, or the
     * results. */
    virtual void
    report(const std::string & /*lines*/)
    {
    }

    virtual void
    warn(const std::string & /*warning*/)
    {
    }

    /** Steps from @p start towards @p end will follow, after those of an
     * earlier run. For a steady state the end is the start. */
    virtual void
    start_steps(const double /*start*/,
                const double /*end*/,
                const std::uint64_t /*earlier_steps*/)
    {
    }

    virtual void
    note_step(const TimeStatistics &)
    {
    }

    /** Asked after each step. If it is not null, the run stops with a
     * checkpoint, and gives this as the cause. All ranks must agree. */
    virtual const char *
    cause_to_stop()
    {
      return nullptr;
    }
  };
} // namespace DDG::internal

#endif
