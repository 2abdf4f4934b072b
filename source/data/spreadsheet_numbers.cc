#include "spreadsheet_numbers.h"

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <charconv>
#include <sstream>

namespace DDG::internal
{
  namespace
  {
    /**
     * Whether a @p separator groups the @p digits in threes, as in 12,345,678.
     */
    bool
    is_grouped(const std::string &digits, const char separator)
    {
      if (digits.size() % 4 == 0 || digits[0] == '0')
        return false;
      for (std::size_t i = 0; i < digits.size(); ++i)
        if ((digits[i] == separator) != ((digits.size() - i) % 4 == 0))
          return false;
      return true;
    }
  } // namespace

  std::optional<double>
  read_number(const std::string &cell, const char decimal_mark)
  {
    // Most cells of a long file are plain.
    double value = 0.;
    if (const char *const last = cell.data() + cell.size();
        cell.find_first_not_of(decimal_mark == '.' ?
                                 "0123456789eE+-." :
                                 "0123456789eE+-") == std::string::npos)
      if (const auto [end, error] = std::from_chars(cell.data(), last, value);
          end == last && error == std::errc())
        return value;

    // Replace the typeset minus, the no-break spaces and the typeset
    // apostrophe.
    std::string text = cell;
    for (const auto &[typeset, plain] : {std::pair("\u2212", "-"),
                                         std::pair("\u00A0", " "),
                                         std::pair("\u202F", " "),
                                         std::pair("\u2019", "'")})
      boost::replace_all(text, typeset, plain);

    // Remove the separators of thousands from the part before the decimal mark.
    const char        other_mark = decimal_mark == '.' ? ',' : '.';
    const std::size_t start      = text.find_first_not_of("+-");
    if (start > 1)
      return std::nullopt;
    const std::size_t size =
      text.find_first_not_of(std::string("0123456789 '") + other_mark, start) -
      start;
    std::string whole = text.substr(start, size);
    for (const char separator : {other_mark, ' ', '\''})
      if (is_grouped(whole, separator))
        whole.erase(std::remove(whole.begin(), whole.end(), separator),
                    whole.end());
    text.replace(start, size, whole);
    if (text.find(other_mark) != std::string::npos)
      return std::nullopt;

    std::replace(text.begin(), text.end(), ',', '.');

    // Fortran writes 1.5D+00. Without a sign or a point it could be a name.
    if (const std::size_t d = text.find_first_of("dD");
        d != std::string::npos &&
        (text[d + 1] == '+' || text[d + 1] == '-' || text.find('.') < d))
      text[d] = 'e';
    std::istringstream stream(text);
    stream.imbue(std::locale::classic());
    return stream >> value && stream.eof() ? std::optional(value) :
                                             std::nullopt;
  }
} // namespace DDG::internal
