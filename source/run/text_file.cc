#include "text_file.h"

#include <ddg/exceptions.h>

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>

namespace DDG::internal
{
  namespace
  {
    /** Put the @p file's content on the disk. */
    std::error_code
    flush_file(const std::filesystem::path &file)
    {
      const int descriptor = open(file.c_str(), O_WRONLY);
      const int reason = descriptor >= 0 && fsync(descriptor) == 0 ? 0 : errno;
      if (descriptor >= 0)
        close(descriptor);

      // A file system that cannot flush is no error.
      return {reason == EINVAL || reason == ENOTSUP ? 0 : reason,
              std::generic_category()};
    }
  } // namespace

  void
  write_file(const std::filesystem::path               &file,
             const std::function<void(std::ostream &)> &write)
  {
    const std::filesystem::path draft = file.string() + draft_extension;

    std::ofstream stream(draft, std::ios::binary);
    if (stream)
      write(stream);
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
