#ifndef ddg_base_read_text_file_h
#define ddg_base_read_text_file_h

#include <filesystem>
#include <string>

namespace DDG::internal
{
  /**
   * A text file, through decode_text(). @p what names its role in error
   * messages.
   */
  std::string
  read_text_file(const std::filesystem::path &file,
                 const std::string           &what,
                 const std::size_t            most_mebibytes = 16);

  /** The same without decoding. */
  std::string
  read_bytes(const std::filesystem::path &file,
             const std::string           &what,
             const std::size_t            most_mebibytes);

} // namespace DDG::internal

#endif
