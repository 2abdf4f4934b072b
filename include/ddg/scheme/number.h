#ifndef ddg_scheme_number_h
#define ddg_scheme_number_h

#include <cmath>
#include <cstddef>

// What the scheme asks of a number type besides arithmetic. A SIMD type
// supplies the same functions, lane by lane, so the scheme has no branches.
namespace DDG::internal
{
  /**
   * The second argument if either is NaN.
   */
  inline double
  smaller(const double a, const double b)
  {
    return a < b ? a : b;
  }

  /**
   * The second argument if either is NaN.
   */
  inline double
  larger(const double a, const double b)
  {
    return a > b ? a : b;
  }

  inline double
  absolute(const double a)
  {
    return std::abs(a);
  }

  inline double
  square_root(const double a)
  {
    return std::sqrt(a);
  }

  inline double
  if_less(const double a,
          const double b,
          const double then,
          const double otherwise)
  {
    return a < b ? then : otherwise;
  }

  inline bool
  any_less(const double a, const double b)
  {
    return a < b;
  }

  // The same for any type with size() and [], as dealii::VectorizedArray is.
  template <typename Lanes, std::size_t width = Lanes::size()>
  Lanes
  if_less(const Lanes &a, const Lanes &b, const Lanes &then, Lanes otherwise)
  {
    for (unsigned int i = 0; i < width; ++i)
      otherwise[i] = if_less(a[i], b[i], then[i], otherwise[i]);
    return otherwise;
  }

  template <typename Lanes, std::size_t = Lanes::size()>
  Lanes
  smaller(const Lanes &a, const Lanes &b)
  {
    return if_less(a, b, a, b);
  }

  template <typename Lanes, std::size_t = Lanes::size()>
  Lanes
  larger(const Lanes &a, const Lanes &b)
  {
    return if_less(b, a, a, b);
  }

  template <typename Lanes, std::size_t = Lanes::size()>
  Lanes
  absolute(const Lanes &a)
  {
    return larger(a, -a);
  }

  template <typename Lanes, std::size_t width = Lanes::size()>
  Lanes
  square_root(Lanes a)
  {
    for (unsigned int i = 0; i < width; ++i)
      a[i] = square_root(a[i]);
    return a;
  }

  template <typename Lanes, std::size_t width = Lanes::size()>
  bool
  any_less(const Lanes &a, const Lanes &b)
  {
    bool found = false;
    for (unsigned int i = 0; i < width; ++i)
      found = found || a[i] < b[i];
    return found;
  }

  /**
   * NaN stays NaN.
   */
  template <typename Number>
  Number
  clamp(const Number &value, const Number &lower, const Number &upper)
  {
    return smaller(upper, larger(lower, value));
  }

  /**
   * a / b, or a where b is zero: users' programs may trap on a division by
   * zero, even in a lane whose result is not used.
   */
  template <typename Number>
  Number
  quotient(const Number &a, const Number &b)
  {
    return a / if_less(Number(0.), absolute(b), b, Number(1.));
  }
} // namespace DDG::internal

#endif
