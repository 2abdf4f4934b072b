#ifndef ddg_scheme_interval_h
#define ddg_scheme_interval_h

#include <algorithm>
#include <cmath>
#include <limits>

namespace DDG
{
  /**
   * A closed range of values. Either end may be infinite; by default both
   * are.
   */
  struct Interval
  {
    /** The lower end. */
    double lower = -std::numeric_limits<double>::infinity();
    /** The upper end. */
    double upper = std::numeric_limits<double>::infinity();
  };

  namespace internal
  {
    inline constexpr double infinity = std::numeric_limits<double>::infinity();

    inline constexpr Interval empty_interval = {infinity, -infinity};

    inline bool
    is_empty(const Interval &a)
    {
      return a.lower > a.upper;
    }

    inline Interval
    hull(const Interval &a, const Interval &b)
    {
      return {std::min(a.lower, b.lower), std::max(a.upper, b.upper)};
    }

    inline Interval
    hull(const Interval &a, const double value)
    {
      return hull(a, Interval{value, value});
    }

    /**
     * Both ends of @p a, moved into @p limits.
     */
    inline Interval
    confine(const Interval &a, const Interval &limits)
    {
      return {std::clamp(a.lower, limits.lower, limits.upper),
              std::clamp(a.upper, limits.lower, limits.upper)};
    }

    inline bool
    contains(const Interval &outer, const Interval &inner)
    {
      return outer.lower <= inner.lower && inner.upper <= outer.upper;
    }

    inline double
    width(const Interval &a)
    {
      return a.upper - a.lower;
    }

    inline double
    magnitude(const Interval &a)
    {
      return std::max(std::abs(a.lower), std::abs(a.upper));
    }

    /** A @p range that is too narrow to take slopes over, made about that @p
     * share of its magnitude wide, within the @p limits. */
    inline Interval
    widened(const Interval &range, const double share, const Interval &limits)
    {
      // A smaller magnitude counts as zero, since a share of it may underflow.
      constexpr double least_size = 1e-290;

      const double size = magnitude(range) > least_size ? magnitude(range) : 1.,
                   margin = std::max(share * size - width(range), 0.);
      return confine({range.lower - margin, range.upper + margin}, limits);
    }

    /**
     * How far a value may pass a bound by rounding alone, if the solution
     * lies in @p range.
     */
    inline double
    round_off(const Interval &range)
    {
      // This allows for some dozens of roundings in a cell's sums.
      constexpr double share = 1e-14;
      return share * magnitude(range);
    }
  } // namespace internal
} // namespace DDG

#endif
