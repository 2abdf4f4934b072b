#ifndef ddg_solve_warning_log_h
#define ddg_solve_warning_log_h

#include <string>
#include <vector>

namespace DDG::internal
{
  /** Prints a run's warnings, on the first rank only, and keeps them for its
   * summary and its end. */
  class WarningLog
  {
  public:
    /** One that it has already is passed over. */
    void
    add(const std::string &warning);

    /** For a checkpoint's notes. */
    std::string
    as_note() const;

    /** Put those of such a @p note first, without printing them. */
    void
    resume(const std::string &note);

    /** Print all of them again. */
    void
    repeat(std::ostream &out) const;

    std::vector<std::string> warnings;
  };
} // namespace DDG::internal

#endif
