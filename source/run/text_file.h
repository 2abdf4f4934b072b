#ifndef ddg_run_text_file_h
#define ddg_run_text_file_h

#include <filesystem>
#include <functional>
#include <iosfwd>
#include <string>

namespace DDG::internal
{
  /** Follows a file's name while write_file() works on it. */
  inline constexpr const char *draft_extension = ".part";

  /**
   * Replace @p file by what @p write streams, or leave it as it was. The
   * content is on the disk before it takes the name, so this holds after a
   * power cut too. To be sure of the new one, call flush_directory().
   */
  void
  write_file(const std::filesystem::path               &file,
             const std::function<void(std::ostream &)> &write);
} // namespace DDG::internal

#endif
