#include "elementary_functions.h"

#include <map>

#include "interval_arithmetic.h"

namespace DDG::internal
{
  using namespace intervals;

  namespace
  {
    using Function = ElementaryFunction::Function;
    using Range    = const Interval &;

    Interval
    of_monotone(const Function f, Range x)
    {
      return monotone(f, x);
    }

    Interval
    of_even(const Function f, Range x)
    {
      return monotone(f, absolute(x));
    }

    /** Whether @p x holds phase + k period for a whole k, up to rounding. */
    bool
    meets(Range x, const double phase, const double period)
    {
      // A few roundings of x, and of the multiple of the period.
      constexpr double rounding = 1e-15;

      const double slack = rounding * magnitude(x);
      return !is_point(x) && !(std::floor((x.upper + slack - phase) / period) <
                               (x.lower - slack - phase) / period);
    }

    /**
     * The range of a sine wave @p f with a crest at that multiple of pi / 2. It
     * is that of the ends, unless a crest or a trough lies between them.
     */
    template <int crest_in_quarters>
    Interval
    of_wave(const Function f, Range x)
    {
      const double   crest = crest_in_quarters * M_PI_2;
      const Interval ends  = monotone(f, x);
      return {meets(x, crest + M_PI, 2. * M_PI) ? -1. :
                                                  std::max(ends.lower, -1.),
              meets(x, crest, 2. * M_PI) ? 1. : std::min(ends.upper, 1.)};
    }

    Interval
    of_sine(Range x)
    {
      return of_wave<1>([](double z) { return std::sin(z); }, x);
    }

    Interval
    of_tangent(const Function f, Range x)
    {
      return meets(x, M_PI_2, M_PI) ? Interval() : monotone(f, x);
    }

    Interval
    slope_of_erf(Range x, Range)
    {
      return M_2_SQRTPI *
             monotone([](double z) { return std::exp(-z); }, square(x));
    }

    double
    scale_of_erf(Range x, Range)
    {
      return 0.75 * scale_of_exponential(-square(x));
    }

    /** The ElementaryFunction::scale of sin, cos, sinh and cosh. */
    double
    two(Range, Range)
    {
      return 2.;
    }

    /**
     * Each entry has the members of ElementaryFunction in their order: the
     * range, the derivative, the scale, the domain and the nearest jump.
     */
    std::map<std::string, ElementaryFunction>
    make_table()
    {
      const Interval positive = {0., infinity}, unit = {-1., 1.};
      const auto     steps = [](double (*nearest_jump)(double)) {
        return ElementaryFunction{
          of_monotone, nullptr, nullptr, {}, nearest_jump};
      };
      const ElementaryFunction at_integers =
                                 steps([](double x) { return std::round(x); }),
                               at_halves = steps(
                                 [](double x) { return std::floor(x) + 0.5; }),
                               logarithm = {
                                 of_monotone,
                                 [](Range x, Range) { return reciprocal(x); },
                                 nullptr,
                                 positive};

      return {
        {"floor", at_integers},
        {"ceil", at_integers},
        {"int", at_halves},
        {"rint", at_halves},
        {"sign", steps([](double) { return 0.; })},
        {"sqrt",
         {of_monotone,
          [](Range, Range y) { return 0.5 * reciprocal(y); },
          nullptr,
          positive}},
        {"exp",
         {of_monotone,
          [](Range, Range y) { return y; },
          [](Range x, Range) { return scale_of_exponential(x); }}},
        {"log", logarithm},
        {"ln", logarithm},
        {"log2",
         {of_monotone,
          [](Range x, Range) { return M_LOG2E * reciprocal(x); },
          nullptr,
          positive}},
        {"log10",
         {of_monotone,
          [](Range x, Range) { return M_LOG10E * reciprocal(x); },
          nullptr,
          positive}},
        {"sin",
         {of_wave<1>,
          [](Range x, Range) {
            return of_wave<0>([](double z) { return std::cos(z); }, x);
          },
          two}},
        {"cos", {of_wave<0>, [](Range x, Range) { return -of_sine(x); }, two}},
        {"tan",
         {of_tangent,
          [](Range, Range y) { return 1. + square(y); },
          [](Range, Range y) { return 1. / std::max(1., magnitude(y)); }}},
        {"asin",
         {of_monotone,
          [](Range x, Range) { return reciprocal(root(1. + -square(x))); },
          nullptr,
          unit}},
        {"acos",
         {of_monotone,
          [](Range x, Range) { return -reciprocal(root(1. + -square(x))); },
          nullptr,
          unit}},
        {"atan",
         {of_monotone,
          [](Range x, Range) { return reciprocal(1. + square(x)); },
          [](Range x, Range) { return std::max(1., absolute(x).lower); }}},
        {"sinh",
         {of_monotone,
          [](Range, Range y) { return root(1. + square(y)); },
          two}},
        {"cosh",
         {of_even,
          [](Range x, Range) {
            return monotone([](double z) { return std::sinh(z); }, x);
          },
          two}},
        {"tanh",
         {of_monotone,
          [](Range, Range y) { return 1. + -square(y); },
          [](Range x, Range) {
            return 0.75 * scale_of_exponential(-2. * absolute(x));
          }}},
        {"asinh",
         {of_monotone,
          [](Range x, Range) { return reciprocal(root(1. + square(x))); }}},
        {"acosh",
         {of_monotone,
          [](Range x, Range) { return reciprocal(root(-1. + square(x))); },
          nullptr,
          {1., infinity}}},
        {"atanh",
         {of_monotone,
          [](Range x, Range) { return reciprocal(1. + -square(x)); },
          nullptr,
          unit}},
        {"erf", {of_monotone, slope_of_erf, scale_of_erf}},
        {"erfc",
         {of_monotone,
          [](Range x, Range y) { return -slope_of_erf(x, y); },
          scale_of_erf}}};
    }
  } // namespace

  const ElementaryFunction &
  ElementaryFunction::named(const std::string &name)
  {
    static const auto table = make_table();

    // A later muparser may know more functions.
    static const ElementaryFunction unknown = {
      [](Function, Range) { return Interval(); },
      [](Range, Range) { return Interval(); }};
    const auto entry = table.find(name);
    return entry == table.end() ? unknown : entry->second;
  }

  // A rule's error grows with the fifth power of the argument's variation, and
  // in proportion to exp(x). So for x < 0 the scale may grow as exp(-x / 5).
  double
  scale_of_exponential(const Interval &x)
  {
    return 2. * std::exp(std::max(-x.upper, 0.) / 5.);
  }
} // namespace DDG::internal
