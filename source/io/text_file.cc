#include "text_file.h"

#include <ddg/exceptions.h>

#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/encoding_utf.hpp>

#include <cerrno>
#include <cstring>
#include <fstream>

namespace DDG::internal
{
  namespace
  {
    std::string
    from_utf16(const std::string &bytes, const bool little_endian)
    {
      std::u16string units;
      for (std::size_t i = 0; i + 1 < bytes.size(); i += 2)
        {
          const unsigned char first = bytes[i], second = bytes[i + 1];
          units +=
            char16_t(little_endian ? second << 8 | first : first << 8 | second);
        }
      return boost::locale::conv::utf_to_utf<char>(units);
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

    std::string text{std::istreambuf_iterator<char>(stream), {}};
    if (text.rfind("\xFF\xFE", 0) == 0 || text.rfind("\xFE\xFF", 0) == 0)
      text = from_utf16(text, text[0] == '\xFF');
    if (text.rfind("\xEF\xBB\xBF", 0) == 0)
      text.erase(0, 3);
    AssertThrow(text.find('\0') == std::string::npos,
                ExcInvalidInput(
                  "The ", what, " ", file, " is not text. Save it as UTF-8."));

    boost::replace_all(text, "\r\n", "\n");
    boost::replace_all(text, "\r", "\n");
    return text;
  }

  void
  write_file(const std::filesystem::path               &file,
             const std::function<void(std::ostream &)> &write)
  {
    const std::filesystem::path draft = file.string() + ".part";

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
      std::filesystem::rename(draft, file, error);
    AssertThrow(
      stream && !error,
      ExcRunFailed("Cannot write ", file, ".\n", error.message(), "."));
  }
} // namespace DDG::internal
