#include "read_text_file.h"

#include <ddg/exceptions.h>

#include <cerrno>
#include <cstring>
#include <fstream>

#include "decode_text.h"

namespace DDG::internal
{
  std::string
  read_text_file(const std::filesystem::path &file, const std::string &what)
  {
    std::ifstream stream(file, std::ios::binary);
    AssertThrow(
      stream,
      ExcInvalidInput(
        "Cannot read the ", what, " ", file, ".\n", std::strerror(errno), "."));
    AssertThrow(!std::filesystem::is_directory(file),
                ExcInvalidInput("The ", what, " ", file, " is a directory."));

    constexpr std::size_t most_bytes = 16 << 20;
    std::string           text;
    for (std::istreambuf_iterator<char> byte(stream), end; byte != end; ++byte)
      {
        AssertThrow(
          text.size() < most_bytes,
          ExcInvalidInput(
            "The ", what, " ", file, " is larger than the limit of 16 MiB."));
        text += *byte;
      }

    text = decode_text(std::move(text));
    AssertThrow(text.find('\0') == std::string::npos,
                ExcInvalidInput(
                  "The ", what, " ", file, " is not text. Save it as UTF-8."));

    return text;
  }

} // namespace DDG::internal
