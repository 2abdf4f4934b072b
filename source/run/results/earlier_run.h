#ifndef ddg_run_results_earlier_run_h
#define ddg_run_results_earlier_run_h

#include <filesystem>
#include <string>

namespace DDG::internal
{
  /**
   * A new run must not be resumed from an earlier one's checkpoints, nor lose
   * them to a forgotten --resume. If @p directory has any, move them to a new
   * folder in it, with that run's results, and return a sentence that says so.
   * For one rank only.
   */
  std::string
  set_earlier_run_aside(const std::filesystem::path &directory);

  /**
   * Whether the last run in @p directory was killed or failed, and so may have
   * ended in the middle of an output.
   */
  bool
  earlier_run_was_cut_short(const std::filesystem::path &directory);
} // namespace DDG::internal

#endif
