#ifndef ddg_run_exact_text_h
#define ddg_run_exact_text_h

#include <array>
#include <charconv>
#include <iomanip>
#include <limits>
#include <locale>
#include <sstream>
#include <string>
#include <vector>

namespace DDG::internal
{
  /**
   * A decimal that reads back as exactly @p value. It takes 17 digits only if
   * it must, so that 0.1 stays 0.1.
   */
  inline std::string
  exact_text(const double value)
  {
    using Limits = std::numeric_limits<double>;
    for (int digits = Limits::digits10;; ++digits)
      {
        std::stringstream text;
        text.imbue(std::locale::classic());
        text << std::setprecision(digits) << value;
        if (double read = 0.;
            digits == Limits::max_digits10 || (text >> read && read == value))
          return text.str();
      }
  }
  /** Many numbers, for a checkpoint's notes. They need not be finite. */
  inline std::string
  exact_list(const std::vector<double> &numbers)
  {
    std::string text;
    for (const double number : numbers)
      {
        std::array<char,
                   std::size_t(2) * std::numeric_limits<double>::max_digits10>
          digits;
        text.append(
          digits.data(),
          std::to_chars(digits.data(), digits.data() + digits.size(), number)
            .ptr) += ' ';
      }
    return text;
  }

  /** The inverse of exact_list(). */
  inline std::vector<double>
  read_exact_list(const std::string &text)
  {
    std::vector<double> numbers;
    for (const char *next = text.data(), *const end = next + text.size();
         next < end;
         ++next)
      next = std::from_chars(next, end, numbers.emplace_back()).ptr;
    return numbers;
  }
} // namespace DDG::internal

#endif
