#ifndef ddg_data_dates_h
#define ddg_data_dates_h

#include <optional>
#include <string>

namespace DDG::internal
{
  /** The sentence of a message that says which dates are read. */
  inline constexpr const char *forms_of_dates =
    "A date is written as 2024-02-29, 29.02.2024 or 29/02/2024, with the "
    "month as a number and four digits of the year";

  /** A date, a clock time, or both. */
  struct Moment
  {
    /** The days since 1970. It is not set for a clock time alone. */
    std::optional<long> day;

    /** The seconds since that day began, in UTC if the text names its zone. */
    double seconds  = 0.;
    bool   has_zone = false;

    /** If either moment has no day, both are taken to be on the same day. */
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

  /**
   * Whether read_moment() accepts a @p text, with the day or the month first.
   */
  inline bool
  is_moment(const std::string &text)
  {
    return read_moment(text, false) || read_moment(text, true);
  }

  /**
   * Read a date that has no others to show its order. Unless it has exactly one
   * meaning, this throws a message that starts with the @p name.
   */
  Moment
  read_origin(const std::string &name, const std::string &text);
} // namespace DDG::internal

#endif
