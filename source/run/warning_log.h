#ifndef ddg_run_warning_log_h
#define ddg_run_warning_log_h

#include <string>
#include <vector>

#include "run_observer.h"

namespace DDG::internal
{
  /** Passes a run's warnings on to its observer, and keeps them for its
   * summary and its end. */
  class WarningLog
  {
  public:
    explicit WarningLog(RunObserver &observer)
      : observer(observer)
    {
    }

    /** A warning that it has already is passed over. */
    void
    add(const std::string &warning);

    /** For a checkpoint's notes. */
    std::string
    as_note() const;

    /** Put those of such a @p note first, without passing them on. */
    void
    resume(const std::string &note);

    /** Report all of them again. */
    void
    repeat() const;

    RunObserver             &observer;
    std::vector<std::string> warnings;
  };
} // namespace DDG::internal

#endif
