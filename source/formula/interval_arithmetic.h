#ifndef ddg_formula_interval_arithmetic_h
#define ddg_formula_interval_arithmetic_h

#include <ddg/scheme/interval.h>

// Intervals round to nearest here, unlike Boost's. Rounding is monotone, so
// they hold what a formula computes, and are exact for a single point. That is
// what lets a switch be found to the last bit.
namespace DDG::internal::intervals
{
  inline Interval
  point(const double x)
  {
    return {x, x};
  }

  /** An end that is NaN, as after infinity minus infinity, may be anything. */
  inline Interval
  spanning(const double lower, const double upper)
  {
    return {std::isnan(lower) ? -infinity : lower,
            std::isnan(upper) ? infinity : upper};
  }

  inline bool
  is_point(const Interval &a)
  {
    return a.lower == a.upper;
  }

  inline bool
  holds(const Interval &a, const double x)
  {
    return a.lower <= x && x <= a.upper;
  }

  inline Interval
  absolute(const Interval &a)
  {
    return {std::max({a.lower, -a.upper, 0.}), magnitude(a)};
  }

  /** For a function whose extrema lie in the corners. NaN is passed over. */
  template <typename Function>
  Interval
  over_corners(const Function &f, const Interval &a, const Interval &b)
  {
    Interval range = empty_interval;
    for (const double x : {a.lower, a.upper})
      for (const double y : {b.lower, b.upper})
        range = hull(range, f(x, y));
    return is_empty(range) ? Interval() : range;
  }

  template <typename Function>
  Interval
  monotone(const Function &f, const Interval &a)
  {
    const double first = f(a.lower), second = is_point(a) ? first : f(a.upper);
    return first > second ? Interval{second, first} : spanning(first, second);
  }

  /** Zero times infinity is zero. */
  inline double
  product(const double x, const double y)
  {
    return x == 0. || y == 0. ? 0. : x * y;
  }

  inline Interval
  operator-(const Interval &a)
  {
    return {-a.upper, -a.lower};
  }

  inline Interval
  operator+(const Interval &a, const Interval &b)
  {
    return spanning(a.lower + b.lower, a.upper + b.upper);
  }

  inline Interval
  operator+(const double a, const Interval &b)
  {
    return point(a) + b;
  }

  inline Interval
  operator*(const double a, const Interval &b)
  {
    const double x = product(a, b.lower), y = product(a, b.upper);
    return {std::min(x, y), std::max(x, y)};
  }

  inline Interval
  operator*(const Interval &a, const Interval &b)
  {
    return is_point(a) ? a.lower * b :
           is_point(b) ? b.lower * a :
                         over_corners(product, a, b);
  }

  inline Interval
  operator/(const Interval &a, const Interval &b)
  {
    if (b.lower < 0. && b.upper > 0.)
      return magnitude(a) == 0. ? a : Interval();
    const double sign =
      b.lower < 0. || (is_point(b) && std::signbit(b.lower)) ? -1. : 1.;
    const Interval range = over_corners(
      [sign](double x, double y) { return x / std::copysign(y, sign); }, a, b);
    return holds(a, 0.) ? hull(range, 0.) : range;
  }

  inline Interval
  reciprocal(const Interval &a)
  {
    return point(1.) / a;
  }

  inline Interval
  square(const Interval &a)
  {
    return monotone([](double x) { return x * x; }, absolute(a));
  }

  inline Interval
  root(const Interval &a)
  {
    return monotone([](double x) { return std::sqrt(std::max(x, 0.)); }, a);
  }

  /** For a function that is even or odd as @p exponent is, and monotone on each
   * side of zero. */
  template <typename Function>
  Interval
  like_power(const Function &f, const Interval &a, const double exponent)
  {
    if (std::fmod(exponent, 2.) == 0.)
      return monotone(f, absolute(a));
    if (exponent > 0. || a.lower >= 0.)
      return monotone(f, {a.lower + 0., a.upper});
    return a.upper <= 0. ? -monotone(f, absolute(a)) : Interval();
  }

  inline bool
  is_whole(const Interval &a)
  {
    return is_point(a) && a.lower == std::floor(a.lower);
  }

  /** Unless @p b is one whole number, @p a must not be negative. */
  inline Interval
  power(const Interval &a, const Interval &b)
  {
    if (is_whole(b))
      return like_power(
        [&](double x) { return std::pow(x, b.lower); }, a, b.lower);
    return over_corners(
      [](double x, double y) { return std::pow(x, y); }, a, b);
  }
} // namespace DDG::internal::intervals

#endif
