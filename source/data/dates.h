#ifndef ddg_data_dates_h
#define ddg_data_dates_h

#include <optional>
#include <string>

namespace DDG::internal
{
  /** A date, a clock time, or both. */
  struct Moment
  {
    /** Since 1970. It is not set for a clock time alone. */
    std::optional<long> day;

    /** Since that day began: in UTC, if the text has named its zone. */
    double seconds  = 0.;
    bool   has_zone = false;

    /** Where one of the two has no day, they are on the same. */
    double
    seconds_since(const Moment &origin) const
    {
      constexpr double seconds_in_day = 86400.;
      return (day && origin.day ? seconds_in_day * double(*day - *origin.day) :
                                  0.) +
             (seconds - origin.seconds);
    }
  };

  /**
   * Reads `2024-02-29`, `29.02.2024` or `29/02/2024`, a time such as `13:05`,
   * `1:05:30 PM` or `13:05+01:00`, or a date and a time. Only a date that ends
   * with the year and has no points can have its month first.
   */
  std::optional<Moment>
  read_moment(const std::string &text, const bool is_month_first);

  /** Whether it is one in either order. */
  inline bool
  is_moment(const std::string &text)
  {
    return read_moment(text, false) || read_moment(text, true);
  }

  /** For a date that stands alone. Throws, and starts with the @p name, unless
   * it has exactly one meaning. */
  Moment
  read_origin(const std::string &name, const std::string &text);
} // namespace DDG::internal

#endif
