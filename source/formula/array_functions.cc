#include "array_functions.h"

#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "base/simd_clones.h"

namespace DDG::internal
{
  namespace
  {
    // Adding this number rounds to a whole one, which then stands in the last
    // bits of the sum.
    constexpr double rounder = 0x1.8p52;

    template <typename To, typename From>
    To
    same_bits(const From from)
    {
      To to = 0;
      std::memcpy(&to, &from, sizeof(to));
      return to;
    }

    constexpr auto over_factorials = []() {
      std::array<double, 18> inverses  = {1.};
      double                 factorial = 1.;
      for (unsigned int n = 1; n < inverses.size(); ++n)
        inverses[n] = 1. / (factorial *= n);
      return inverses;
    }();

    /** The sum of z^k / (first + k stride)!, up to the last factorial. */
    template <unsigned int first, unsigned int stride, unsigned int last>
    double
    taylor_sum(const double z)
    {
      if constexpr (first == last)
        return over_factorials[last];
      else
        return over_factorials[first] +
               z * taylor_sum<first + stride, stride, last>(z);
    }

    // Up to this, a multiple of each leading part of pi / 2 is exact.
    constexpr double largest_angle = 1e6;

    // sin(x + quarters pi / 2), after Cody and Waite's reduction to
    //   x = k pi / 2 + r, with |r| <= pi / 4.
    // For that, pi / 2 is split into three parts. The last two bits of the sum
    // of k and the quarters choose the sign, and the Taylor series of sin r or
    // of cos r.
    template <unsigned int quarters>
    double
    reduced_sine(const double x)
    {
      const double shifted = x * 0x1.45f306dc9c883p-1 + rounder,
                   k       = shifted - rounder,
                   r       = ((x - k * 0x1.921fb544p0) - k * 0x1.0b4611a6p-34) -
                       k * 0x1.3198a2e037073p-69,
                   z           = -r * r;
      const std::uint64_t turn = same_bits<std::uint64_t>(shifted) + quarters;

      const double sine   = r + r * z * taylor_sum<3, 2, 17>(z),
                   cosine = 1. + z * taylor_sum<2, 2, 16>(z),
                   value  = (turn & 1) != 0 ? cosine : sine;
      return same_bits<double>(same_bits<std::uint64_t>(value) ^ (turn & 2)
                                                                   << 62);
    }

    template <unsigned int quarters>
    double
    sine(const double x)
    {
      if (std::abs(x) <= largest_angle)
        return reduced_sine<quarters>(x);
      return quarters == 0 ? std::sin(x) : std::cos(x);
    }

    template <unsigned int quarters>
    void
    fill_sines(const std::size_t size, const double *x, double *values)
    {
      long n_large = 0;
#pragma omp simd reduction(+ : n_large)
      for (std::size_t i = 0; i < size; ++i)
        n_large += std::abs(x[i]) <= largest_angle ? 0 : 1;

      if (n_large > 0)
        for (std::size_t i = 0; i < size; ++i)
          values[i] = sine<quarters>(x[i]);
      else
#pragma omp simd
        for (std::size_t i = 0; i < size; ++i)
          values[i] = reduced_sine<quarters>(x[i]);
    }

    /**
     * 2^k for a whole @p k of at most a thousand in size, made by shifting k
     * plus the bias into the exponent's bits.
     */
    double
    power_of_two(const double k)
    {
      return same_bits<double>(same_bits<std::uint64_t>(k + (rounder + 1023.))
                               << 52);
    }

    /**
     * exp(x) = 2^k exp(r), where x = k ln 2 + r and |r| <= ln 2 / 2, with ln 2
     * in two parts. The power is applied in two halves, so that the result can
     * overflow and underflow as it should.
     */
    double
    exponential(const double given)
    {
      // Beyond this the result is zero or infinite. NaN passes the tests.
      constexpr double limit = 750.;

      const double above = given < -limit ? -limit : given,
                   x     = above > limit ? limit : above;
      const double k     = (x * 0x1.71547652b82fep0 + rounder) - rounder,
                   r    = (x - k * 0x1.62e42feep-1) - k * 0x1.a39ef35793c76p-33,
                   half = (0.5 * k + rounder) - rounder;
      return (1. + (r + r * r * taylor_sum<2, 1, 13>(r))) * power_of_two(half) *
             power_of_two(k - half);
    }

    DDG_SIMD_CLONES void
    sines(const std::size_t size, const double *x, double *values)
    {
      fill_sines<0>(size, x, values);
    }

    DDG_SIMD_CLONES void
    cosines(const std::size_t size, const double *x, double *values)
    {
      fill_sines<1>(size, x, values);
    }

    DDG_SIMD_CLONES void
    exponentials(const std::size_t size, const double *x, double *values)
    {
#pragma omp simd
      for (std::size_t i = 0; i < size; ++i)
        values[i] = exponential(x[i]);
    }
  } // namespace

  const ArrayFunction *
  ArrayFunction::named(const std::string &name)
  {
    static const ArrayFunction sin = {sine<0>, sines}, cos = {sine<1>, cosines},
                               exp = {exponential, exponentials};
    return name == "sin" ? &sin :
           name == "cos" ? &cos :
           name == "exp" ? &exp :
                           nullptr;
  }
} // namespace DDG::internal
