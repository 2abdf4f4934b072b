#ifndef ddg_run_results_output_files_h
#define ddg_run_results_output_files_h

#include <filesystem>
#include <set>
#include <string>
#include <utility>
#include <vector>

// The names of the outputs, the lists of them, and which files those stand for.
namespace DDG::internal
{
  /** A VTU or PVTU file starts with it, so that a later run may remove it. */
  inline constexpr const char *output_mark = "<!-- Written by ddg-solve -->";

  inline constexpr const char *output_index = "solution.pvd";

  /** The time of each output, and the name of its VTU or PVTU file. */
  using OutputList = std::vector<std::pair<double, std::string>>;

  using FileNames = std::set<std::string>;

  /** What the names of one output's files start with, up to the first dot. */
  std::string
  output_stem(const std::size_t number);

  /** A line for each output, as a checkpoint notes them. */
  std::string
  write_output_list(const OutputList &outputs);

  OutputList
  read_output_list(const std::string &text);

  /** Replace the directory's solution.pvd. */
  void
  write_output_index(const std::filesystem::path &directory,
                     const OutputList            &outputs);

  /**
   * The files of @p outputs that are in @p directory, with their pieces.
   *
   * The result is safe to remove, whatever the lists say: each name is one that
   * ddg-solve gives, without a directory, and each file starts as ours do.
   */
  FileNames
  files_of_outputs(const std::filesystem::path &directory,
                   const OutputList            &outputs);

  /** The same for what is legible of the directory's solution.pvd. */
  FileNames
  files_in_output_index(const std::filesystem::path &directory);

  /**
   * The pieces and drafts of the output that follows the last of @p listed. A
   * run that is cut short while it writes them cannot list them.
   */
  FileNames
  files_of_unfinished_output(const std::filesystem::path &directory,
                             const FileNames             &listed);
} // namespace DDG::internal

#endif
