#ifndef ddg_base_text_h
#define ddg_base_text_h

#include <algorithm>
#include <iterator>
#include <numeric>
#include <optional>
#include <sstream>
#include <string>
#include <utility>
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

  /** Only ASCII letters change, whatever the locale. */
  inline std::string
  lower_case(std::string text)
  {
    for (char &c : text)
      if (c >= 'A' && c <= 'Z')
        c = char(c - 'A' + 'a');
    return text;
  }

  inline std::string
  single_spaced(const std::string &text)
  {
    std::istringstream words(text);
    return join(
      std::vector<std::string>(std::istream_iterator<std::string>(words), {}),
      " ");
  }

  /** A user's text in quotes, cut short if it would fill the screen. */
  inline std::string
  quote(const std::string &text)
  {
    constexpr std::size_t most = 200;
    return '"' + text.substr(0, most) + (text.size() > most ? "...\"" : "\"");
  }

  /** Levenshtein's distance, in any letter case. */
  inline std::size_t
  edit_distance(const std::string &first, const std::string &second)
  {
    // The cost is the product of the lengths, and a user's word may have any.
    constexpr std::size_t longest = 200;

    const std::string a = lower_case(first.substr(0, longest)),
                      b = lower_case(second.substr(0, longest));
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0U);
    for (const char letter : a)
      {
        std::size_t diagonal = row[0]++;
        for (std::size_t j = 1; j < row.size(); ++j)
          diagonal =
            std::exchange(row[j],
                          std::min({row[j] + 1,
                                    row[j - 1] + 1,
                                    diagonal + (letter == b[j - 1] ? 0 : 1)}));
      }
    return row.back();
  }

  /**
   * The first of the @p names, of which there must be one, that has the least
   * edit_distance() from the @p word.
   */
  inline std::string
  nearest_name(const std::string &word, const std::vector<std::string> &names)
  {
    return *std::min_element(
      names.begin(), names.end(), [&](const auto &a, const auto &b) {
        return edit_distance(word, a) < edit_distance(word, b);
      });
  }

  /**
   * The name that is @p word; or else the only one that is, but for letter case
   * and blanks; or else nothing.
   */
  inline std::optional<std::string>
  find_name(const std::string &word, const std::vector<std::string> &names)
  {
    std::vector<std::string> alike;
    for (const std::string &name : names)
      if (name == word)
        return name;
      else if (lower_case(single_spaced(name)) ==
               lower_case(single_spaced(word)))
        alike.push_back(name);
    return alike.size() == 1 ? std::optional(alike[0]) : std::nullopt;
  }
} // namespace DDG::internal

#endif
