#ifndef ddg_run_exact_text_h
#define ddg_run_exact_text_h

#include <iomanip>
#include <limits>
#include <locale>
#include <sstream>
#include <string>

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
} // namespace DDG::internal

#endif
