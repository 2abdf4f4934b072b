#include "event_search.h"

#include <boost/math/tools/toms748_solve.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace DDG::internal
{
  namespace
  {
    using Margin = std::function<double(double)>;

    /** A time just after the margin turns positive, given that it is positive
     * @p after and not @p before. */
    double
    find_crossing(const Margin &margin, const double before, const double after)
    {
      // The crossing is found to this share of the interval, which is far below
      // any error in time, or to a few roundings of the time itself.
      constexpr double precision = 1e-9, n_roundings = 8.;

      // So many evaluations can halve the interval down to that precision, as a
      // margin that jumps needs.
      boost::uintmax_t n_evaluations = 120;

      // The search needs finite numbers, and must not end on a zero.
      const auto signed_margin = [&](const double time) {
        constexpr double least = 1e-150, most = 1e150;
        const double     value = margin(time),
                     size      = std::isnan(value) ?
                                   most :
                                   std::clamp(std::abs(value), least, most);
        return value > 0. ? size : -size;
      };
      return boost::math::tools::toms748_solve(
               signed_margin,
               before,
               after,
               [&](const double a, const double b) {
                 return b - a <=
                        std::max(precision * (after - before),
                                 n_roundings *
                                   std::numeric_limits<double>::epsilon() *
                                   std::abs(after));
               },
               n_evaluations)
        .second;
    }

    /** The first crossing between two times, at the first of which the margin
     * is not positive. Where a crest might rise above zero between the
     * samples, the interval is halved up to @p n_halvings times. */
    std::optional<double>
    search(const Margin      &margin,
           const double       before,
           const double       after,
           const unsigned int n_halvings)
    {
      const double middle = 0.5 * (before + after);
      if (n_halvings == 0 || !(before < middle && middle < after))
        return margin(after) > 0. ?
                 std::optional(find_crossing(margin, before, after)) :
                 std::nullopt;

      // A parabola rises above its highest sample by at most a quarter of its
      // bulge.
      const double first = margin(before), inner = margin(middle),
                   last = margin(after), bulge = inner - 0.5 * (first + last);
      const unsigned int n_left =
        bulge > 0. && std::max({first, inner, last}) + bulge > 0. &&
            !(last > 0.) ?
          n_halvings - 1 :
          0;
      if (const auto time = search(margin, before, middle, n_left))
        return time;
      return search(margin, middle, after, n_left);
    }
  } // namespace

  std::optional<double>
  find_first_time(const Margin              &margin,
                  const std::vector<double> &times,
                  const bool                 are_far_apart)
  {
    // Each halving quarters the height of a crest that can be missed.
    constexpr unsigned int most_halvings = 5;

    if (margin(times.front()) > 0.)
      return times.front();
    for (std::size_t k = 1; k < times.size(); ++k)
      if (const auto time = search(
            margin, times[k - 1], times[k], are_far_apart ? most_halvings : 0))
        return time;
    return std::nullopt;
  }
} // namespace DDG::internal
