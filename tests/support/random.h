#ifndef ddg_tests_random_h
#define ddg_tests_random_h

#include <cmath>
#include <random>

namespace DDG::testing
{
  /**
   * The same numbers with every standard library, unlike its distributions.
   */
  class Random
  {
  public:
    explicit Random(const unsigned int seed)
      : generator(seed)
    {
    }

    double
    uniform(const double lower = 0., const double upper = 1.)
    {
      return lower +
             (upper - lower) * std::ldexp(double(generator() >> 11), -53);
    }

    unsigned int
    below(const std::size_t n)
    {
      return generator() % n;
    }

  private:
    std::mt19937_64 generator;
  };
} // namespace DDG::testing

#endif
