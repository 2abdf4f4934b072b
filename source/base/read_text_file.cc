#include "read_text_file.h"

#include <ddg/exceptions.h>

#include <cerrno>
#include <cstring>
#include <fstream>

#include "decode_text.h"
#include <array>

namespace DDG::internal
{
  std::string
  read_bytes(const std::filesystem::path &file,
             const std::string           &what,
             const std::size_t            most_mebibytes)
  {
    std::ifstream stream(file, std::ios::binary);
    AssertThrow(
      stream,
      ExcInvalidInput(
        "Cannot read the ", what, " ", file, ".\n", std::strerror(errno), "."));
    AssertThrow(!std::filesystem::is_directory(file),
                ExcInvalidInput("The ", what, " ", file, " is a directory."));

    const auto check_size = [&](const std::uintmax_t size) {
      AssertThrow(size <= most_mebibytes << 20U,
                  ExcInvalidInput("The ",
                                  what,
                                  " ",
                                  file,
                                  " is larger than the limit of ",
                                  most_mebibytes,
                                  " MiB."));
    };

    // A pipe has no size beforehand.
    std::string bytes;
    if (std::filesystem::is_regular_file(file))
      {
        check_size(std::filesystem::file_size(file));
        bytes.reserve(std::filesystem::file_size(file));
      }
    for (std::array<char, 1 << 16> block; stream;)
      {
        stream.read(block.data(), block.size());
        bytes.append(block.data(), stream.gcount());
        check_size(bytes.size());
      }
    return bytes;
  }

  std::string
  read_text_file(const std::filesystem::path &file,
                 const std::string           &what,
                 const std::size_t            most_mebibytes)
  {
    std::string text = decode_text(read_bytes(file, what, most_mebibytes));
    AssertThrow(text.find('\0') == std::string::npos,
                ExcInvalidInput(
                  "The ", what, " ", file, " is not text. Save it as UTF-8."));

    return text;
  }

} // namespace DDG::internal
