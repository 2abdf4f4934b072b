#include "text_file.h"

#include <ddg/exceptions.h>

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>

#include "base/decode_text.h"

namespace DDG::internal
{
  namespace
  {
    std::error_code
    flush_file(const std::filesystem::path &file)
    {
      const int descriptor = open(file.c_str(), O_WRONLY);
      const int reason = descriptor >= 0 && fsync(descriptor) == 0 ? 0 : errno;
      if (descriptor >= 0)
        close(descriptor);

      // Not every file system can.
      return {reason == EINVAL || reason == ENOTSUP ? 0 : reason,
              std::generic_category()};
    }
  } // namespace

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

  void
  write_file(const std::filesystem::path               &file,
             const std::function<void(std::ostream &)> &write)
  {
    const std::filesystem::path draft = file.string() + draft_extension;

    std::ofstream stream(draft, std::ios::binary);
    try
      {
        if (stream)
          write(stream);
      }
    catch (const dealii::ExceptionBase &)
      {
        // deal.II's writers throw on a full disk, without naming the file.
        if (stream)
          throw;
      }
    stream.close();

    std::error_code error(errno, std::generic_category());
    if (stream)
      error = flush_file(draft);
    if (stream && !error)
      std::filesystem::rename(draft, file, error);
    if (std::error_code ignored; !stream || error)
      std::filesystem::remove(draft, ignored);
    AssertThrow(
      stream && !error,
      ExcRunFailed("Cannot write ", file, ".\n", error.message(), "."));
  }
} // namespace DDG::internal
