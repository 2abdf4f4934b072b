#include "dates.h"

#include <ddg/exceptions.h>

#include <array>

#include "base/text.h"

namespace DDG::internal
{
  namespace
  {
    /** Takes the parts of a date from the front of a text. */
    struct DateScanner
    {
      bool
      accept(const std::string_view word)
      {
        const bool is_next = rest.substr(0, word.size()) == word;
        rest.remove_prefix(is_next ? word.size() : 0);
        return is_next;
      }

      /** Take a number of @p least to @p most digits. */
      long
      number(const std::size_t least, const std::size_t most)
      {
        long value = 0;
        for (n_digits = 0; n_digits < most && !rest.empty() && rest[0] >= '0' &&
                           rest[0] <= '9';
             ++n_digits, rest.remove_prefix(1))
          value = 10 * value + (rest[0] - '0');
        is_valid &= n_digits >= least;
        return value;
      }

      /** Take the two digits of minutes or seconds. */
      long
      sixtieths()
      {
        const long value = number(2, 2);
        is_valid &= value < 60;
        return value;
      }

      std::string_view rest;
      std::size_t      n_digits = 0;
      bool             is_valid = true;
    };

    /**
     * The day in the Gregorian calendar, or nothing if there is no such date.
     */
    std::optional<long>
    days_since_1970(const long year, const long month, const long day)
    {
      const auto leap_days_to = [](const long y) {
        return y / 4 - y / 100 + y / 400;
      };
      const std::array<long, 12> lengths = {
        {31,
         28 + leap_days_to(year) - leap_days_to(year - 1),
         31,
         30,
         31,
         30,
         31,
         31,
         30,
         31,
         30,
         31}};
      if (year < 1 || month < 1 || month > 12 || day < 1 ||
          day > lengths[month - 1])
        return std::nullopt;
      return 365 * (year - 1970) + leap_days_to(year - 1) - leap_days_to(1969) +
             std::accumulate(
               lengths.begin(), lengths.begin() + month - 1, day - 1);
    }

    /**
     * Take three numbers with the same mark between them, of which the first or
     * the last is a year of four digits.
     */
    std::optional<long>
    scan_date(DateScanner &text, const bool is_month_first)
    {
      const long             first   = text.number(1, 4);
      const std::size_t      n_first = text.n_digits;
      const std::string_view mark    = text.rest.substr(0, 1);
      if (!(text.accept("-") || text.accept("/") || text.accept(".")))
        return std::nullopt;
      const long second = text.number(1, 2);
      if (!text.accept(mark))
        return std::nullopt;
      if (n_first > 2)
        return n_first == 4 ?
                 days_since_1970(first, second, text.number(1, 2)) :
                 std::nullopt;
      const long year = text.number(4, 4);
      return is_month_first && mark != "." ?
               days_since_1970(year, first, second) :
               days_since_1970(year, second, first);
    }

    /** Take h:mm or h:mm:ss, then any AM or PM, and then any time zone. */
    void
    scan_clock(DateScanner &text, Moment &moment)
    {
      // Without a date, the time may be a duration of many hours.
      constexpr std::size_t most_digits = 9;
      long hours = text.number(1, moment.day ? 2 : most_digits);
      text.is_valid &= text.accept(":");
      moment.seconds = 60. * double(text.sixtieths());
      if (text.accept(":"))
        {
          moment.seconds += double(text.sixtieths());
          if (text.accept(".") || text.accept(","))
            {
              const long fraction = text.number(1, most_digits);
              moment.seconds += double(fraction) / std::pow(10., text.n_digits);
            }
        }

      text.accept(" ");
      if (const bool is_late = text.accept("pm"); is_late || text.accept("am"))
        {
          text.is_valid &= hours >= 1 && hours <= 12;
          hours = hours % 12 + (is_late ? 12 : 0);
          text.accept(" ");
        }
      moment.seconds += 3600. * double(hours);
      text.is_valid &= !moment.day || moment.seconds <= 24. * 3600.;

      moment.has_zone =
        text.accept("z") || text.accept("utc") || text.accept("gmt");
      if (const bool is_east = text.accept("+"); is_east || text.accept("-"))
        {
          long minutes = 60 * text.number(2, 2);
          if (text.accept(":") || !text.rest.empty())
            minutes += text.sixtieths();
          moment.seconds -= (is_east ? 60. : -60.) * double(minutes);
          moment.has_zone = true;

          // Without a date, 08:00-09:00 is a span.
          text.is_valid &= moment.day.has_value();
        }
    }
  } // namespace

  std::optional<Moment>
  read_moment(const std::string &given, const bool is_month_first)
  {
    const std::string lower  = lower_case(given);
    DateScanner       text   = {lower};
    Moment            moment = {scan_date(text, is_month_first)};
    if (!moment.day)
      text = {lower};
    else if (!text.rest.empty())
      text.is_valid &= text.accept("t") || text.accept(", ") ||
                       text.accept("  ") || text.accept(" ");
    if (!moment.day || !text.rest.empty())
      scan_clock(text, moment);
    return text.is_valid && text.rest.empty() ? std::optional(moment) :
                                                std::nullopt;
  }

  Moment
  read_origin(const std::string &name, const std::string &text)
  {
    const std::optional<Moment> first  = read_moment(text, false),
                                second = read_moment(text, true);
    AssertThrow(
      (first || second) && !(first && second && first->day != second->day),
      ExcInvalidInput("",
                      name,
                      ": ",
                      quote(text),
                      first ? " could have the day or the month first" :
                              " is no date or time",
                      ". Write it as 2024-02-29 13:05."));
    return first ? *first : *second;
  }
} // namespace DDG::internal
