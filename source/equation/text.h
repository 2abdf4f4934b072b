#ifndef ddg_equation_text_h
#define ddg_equation_text_h

#include <string>
#include <vector>

namespace DDG::internal
{
  inline std::string
  trim(const std::string &text)
  {
    const char *const blanks = " \t\r\n";
    const std::size_t first  = text.find_first_not_of(blanks);
    if (first == std::string::npos)
      return "";
    return text.substr(first, text.find_last_not_of(blanks) + 1 - first);
  }

  /**
   * The trimmed parts between separators, empty ones too. Blank text has none.
   */
  inline std::vector<std::string>
  split(const std::string &text, const char separator)
  {
    std::vector<std::string> parts;
    if (trim(text).empty())
      return parts;
    for (std::size_t begin = 0, end = 0; end != std::string::npos;
         begin = end + 1)
      {
        end = text.find(separator, begin);
        parts.push_back(trim(text.substr(begin, end - begin)));
      }
    return parts;
  }

  template <typename Words>
  std::string
  join(const Words &words, const std::string &separator)
  {
    std::string text;
    for (const auto &word : words)
      text += (text.empty() ? "" : separator) + word;
    return text;
  }
} // namespace DDG::internal

#endif
