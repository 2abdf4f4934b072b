#ifndef ddg_model_continuation_h
#define ddg_model_continuation_h

#include <ddg/scheme/interval.h>
#include <ddg/scheme/number.h>

#include <functional>
#include <tuple>
#include <vector>

namespace DDG::internal
{
  /**
   * What becomes of values of u outside the bounds, where a user's function is
   * never called. There a law follows the line through its values at the bound
   * and a `step` further in.
   *
   * A sink may jump at a bound, as one does that stops when nothing is left. No
   * equation with such a jump can be solved for u. So it is taken for the limit
   * of a *ramp*: the line then also stands in for the sink over that `step`.
   */
  struct Continuation
  {
    /**
     * The `step` is this share of the range's width, which trades the rounding
     * of the slope against the law's curvature. The width counts as at least
     * `least_width` of the range's magnitude.
     */
    static constexpr double step_share = 1e-6, least_width = 1e-3;

    /** Unless @p is_free, the values are clamped before they get here. */
    Continuation(const Interval &bounds  = {},
                 const Interval &range   = {},
                 const bool      is_free = false,
                 const double    ramp    = 0.)
      : bounds(bounds)
      , plain(is_free ? bounds : Interval())
      , step(std::min(step_share *
                        std::max(width(range), least_width * magnitude(range)),
                      width(bounds)))
      , ramp(ramp)
    {
    }

    /**
     * The continuation of sources, wells and boundary laws, which has the
     * ramps.
     */
    Continuation
    for_sinks() const
    {
      Continuation own = *this;
      if (ramp > 0.)
        std::tie(own.plain, own.step) =
          std::pair(Interval{bounds.lower + ramp, bounds.upper - ramp}, ramp);
      return own;
    }

    /** The value at which a law is called for @p u. */
    double
    anchor(const double u) const
    {
      return u < plain.lower ? bounds.lower :
             u > plain.upper ? bounds.upper :
                               u;
    }

    /** The other point of the line, for a @p u outside `plain`. */
    double
    beside_anchor(const double u) const
    {
      return clamp(anchor(u) + (u < plain.lower ? step : -step),
                   bounds.lower,
                   bounds.upper);
    }

    /** The bounds, and the values for which a law is taken as it is. */
    Interval bounds, plain;
    double   step, ramp;

    /** In a system, the continuation of each unknown. */
    const std::vector<Continuation> *of_system = nullptr;
  };

  /** An array for each unknown of a system. */
  using UnknownArrays = std::vector<const double *>;

  /**
   * A law of a system, continued beyond the bounds of all the unknowns that it
   * has @p used.
   *
   * Every equation must continue a reaction alike, or its invariants break.
   * With a the nearest point within the bounds, the law at u is therefore taken
   * as 2 s(a) - s(2 a - u). That has the tangent plane at a, needs no step, and
   * is the same for each equation that has the reaction. A sink keeps its
   * ramps.
   *
   * `law(arrays, result)` evaluates @p n points within the bounds, into as many
   * numbers as the @p result has.
   */
  struct ContinuedLaw
  {
    enum Kind
    {
      constant_beyond,
      flux,
      sink
    };

    /** Whether any value lies where the law is not taken as it is. */
    bool
    is_needed(const UnknownArrays &arrays) const;

    void
    evaluate(UnknownArrays        arrays,
             std::vector<double> &result,
             const std::size_t    first_ramp = 0) const;

    const std::vector<Continuation> &continuations;
    const std::vector<unsigned int> &used;
    Kind                             kind;
    std::size_t                      n;
    std::function<void(const UnknownArrays &, std::vector<double> &)> law = {};
  };
} // namespace DDG::internal

#endif
