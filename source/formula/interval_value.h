#ifndef ddg_formula_interval_value_h
#define ddg_formula_interval_value_h

#include "interval_arithmetic.h"
#include "region.h"

namespace DDG::internal::intervals
{
  /**
   * One value on the stack of an IntervalProgram.
   */
  struct Value
  {
    static Value
    constant(const double x)
    {
      return {std::isnan(x) ? empty_interval : point(x),
              x,
              x,
              zero_slopes,
              std::isnan(x) ? infinity : 0.,
              std::isnan(x)};
    }

    static Value
    variable(const Region &region, const unsigned int index)
    {
      const double x = region.origin[index];
      if (std::isnan(x))
        return {{}, x, x, zero_slopes, infinity, false};

      Value value  = constant(x);
      value.at_end = region.ends[0][index];
      for (unsigned int e = 0; e < region.n_edges; ++e)
        {
          value.range     = hull(value.range, region.ends[e][index]);
          value.slopes[e] = point(region.ends[e][index] - x);
        }
      if (region.bends(index))
        {
          value.range = region.range(index);
          for (unsigned int e = 0; e < region.n_simplex_edges; ++e)
            for (unsigned int i = 0; i <= region.n_simplex_edges; ++i)
              value.slopes[e] = hull(value.slopes[e],
                                     2. * (region.coefficient(index, i, e + 1) -
                                           region.coefficient(index, i, 0)));
        }
      value.error =
        is_point(value.range) ? 0. : rounding * magnitude(value.range);
      return value;
    }

    static Value
    input(const Region &region, const unsigned int number)
    {
      if (region.inputs == nullptr)
        return {{}, NAN, NAN, zero_slopes, infinity, false};

      const Region::Quadratic &b     = region.inputs[number];
      Value                    value = constant(b[0][0]);
      value.at_end                   = b[1][1];
      for (unsigned int e = 0; e < region.n_simplex_edges; ++e)
        {
          value.slopes[e] = empty_interval;
          for (unsigned int i = 0; i <= region.n_simplex_edges; ++i)
            {
              value.range = hull(value.range, b[i][e + 1]);
              value.slopes[e] =
                hull(value.slopes[e], 2. * (b[i][e + 1] - b[i][0]));
            }
        }
      value.error =
        is_point(value.range) ? 0. : rounding * magnitude(value.range);
      return value;
    }

    bool
    is_constant() const
    {
      return is_point(range) && !may_be_nan;
    }

    /** The chain rule, for an @p argument by which it has this @p derivative.
     */
    void
    depend_on(const Value       &argument,
              const Interval    &derivative,
              const unsigned int n_edges)
    {
      if (argument.is_constant())
        return;
      for (unsigned int e = 0; e < n_edges; ++e)
        slopes[e] = slopes[e] + derivative * argument.slopes[e];
      error += product(magnitude(derivative), argument.error);
      may_be_nan |= argument.may_be_nan;
    }

    /** For a result that jumps as the @p argument varies. */
    void
    jump_with(const Value &argument)
    {
      for (unsigned int e = 0; e < slopes.size(); ++e)
        if (magnitude(argument.slopes[e]) > 0.)
          slopes[e] = {};
      error = infinity;
    }

    /** For a result that is this or the @p other, and continuous. */
    void
    join(const Value &other)
    {
      range = hull(range, other.range);
      for (unsigned int e = 0; e < slopes.size(); ++e)
        slopes[e] = hull(slopes[e], other.slopes[e]);
      error = std::max(error, other.error);
      may_be_nan |= other.may_be_nan;
    }

    /** Narrows the range by the mean value theorem. */
    void
    tighten(const Region &region)
    {
      error += rounding * magnitude(range);
      if (!std::isfinite(error) || may_be_nan || !std::isfinite(at_origin))
        return;
      // A value that is monotone on a segment lies between those at its ends.
      if (region.n_edges == 1 && !region.is_closed &&
          (slopes[0].lower >= 0. || slopes[0].upper <= 0.))
        range = hull(point(at_origin), at_end);
      else
        range = confine(at_origin + region.offsets(slopes, region.n_edges) +
                          Interval{-2. * error, 2. * error},
                        range);
    }

    /**
     * The relative error of one instruction: about two units in the last place.
     */
    static constexpr double rounding    = 4e-16;
    static constexpr Slopes zero_slopes = {
      {{0., 0.}, {0., 0.}, {0., 0.}, {0., 0.}}};

    /** Empty if it is NaN throughout. */
    Interval range;
    double   at_origin, at_end;
    Slopes   slopes;

    /** What rounding can add. It is infinite where the slopes do not tell all.
     */
    double error;
    bool   may_be_nan;
  };
} // namespace DDG::internal::intervals

#endif
