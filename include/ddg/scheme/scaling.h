#ifndef ddg_scheme_scaling_h
#define ddg_scheme_scaling_h

#include <ddg/scheme/lifting.h>

namespace DDG::internal
{
  /**
   * The bounds of one stage, and what to do about them.
   */
  struct Enforcement
  {
    double lower, upper;
    double round_off;
    bool   limit;

    /** See LimiterMethod. */
    bool is_gentle = false;

    /** Of the polynomials that Nodal values stand for. */
    unsigned int degree = 2;

    /** The time of the bounds, for a content that changes with time. */
    double time = NAN;
  };

  /**
   * What limit_cell() has seen, over any number of cells.
   */
  template <typename Number>
  struct Tally
  {
    Range<Number> enclosure{HUGE_VAL, -HUGE_VAL};
    Number        mean_stray = 0.;
    Number        violation  = 0.;

    /** Zero until a value is not finite; minima and maxima would drop NaN. */
    Number non_finite = 0.;
  };

  /**
   * $u \leftarrow \text{centre} + \theta (u - \text{centre})$, which then lies
   * between `lower` and `upper`.
   */
  template <typename Number>
  struct Scaling
  {
    Number centre, theta, lower, upper;
  };

  /**
   * The scaling about the mean @p m that brings the @p extrema within the
   * bounds. A mean that is past a bound by round-off becomes that bound. One
   * that is further out is kept.
   */
  template <typename Number>
  Scaling<Number>
  find_scaling(const Number        &m,
               const Range<Number> &extrema,
               const Enforcement   &bounds,
               Tally<Number>       &tally)
  {
    const Number zero = 0., one = 1.;
    const Number stray = larger(bounds.lower - m, m - bounds.upper);
    tally.mean_stray   = larger(stray, tally.mean_stray);

    const Number centre =
      if_less(Number(bounds.round_off),
              stray,
              m,
              clamp(m, Number(bounds.lower), Number(bounds.upper)));
    const Number lower = smaller(Number(bounds.lower), centre);
    const Number upper = larger(Number(bounds.upper), centre);

    // Theta is a hair less than would fit, so that rounding cannot leave the
    // polynomial below a bound of zero.
    constexpr double nearly_all = 1. - 1e-14;

    const auto share = [&](const Number &room, const Number &need) {
      const Number fit = quotient(smaller(room, need), need);
      return if_less(room, need, nearly_all * fit, one);
    };
    return {centre,
            if_less(zero,
                    stray,
                    zero,
                    smaller(share(upper - centre, extrema.highest - centre),
                            share(centre - lower, centre - extrema.lowest))),
            lower,
            upper};
  }

  /** A value of the scaled polynomial. It is within the bounds exactly. */
  template <typename Number>
  Number
  scaled_value(const Number &value, const Scaling<Number> &s)
  {
    const Number scaled = s.centre + s.theta * (value - s.centre);
    return clamp(if_less(s.theta, Number(1.), scaled, value), s.lower, s.upper);
  }

  template <typename Number, int dim>
  void
  apply_scaling(Nodal<Number, dim> &u, const Scaling<Number> &s)
  {
    for (Number &value : u.vertex)
      value = scaled_value(value, s);
    for (Number &value : u.midpoint)
      value = scaled_value(value, s);
  }

  /**
   * Zero, unless a value is not finite. Zero times the values would not do: GCC
   * 12 drops that product for vectors under -fno-signed-zeros.
   */
  template <typename Number, int dim>
  Number
  flag_non_finite(const Nodal<Number, dim> &u)
  {
    const Bernstein<Number, dim> b   = to_bernstein(u);
    Number                       sum = b.edge[0];
    for (unsigned int e = 1; e < n_edges<dim>; ++e)
      sum = sum + b.edge[e];
    return if_less(absolute(sum), Number(HUGE_VAL), Number(0.), Number(1.));
  }

  /**
   * Lift u's points in a few sweeps, for each bound that the @p extrema pass.
   * One lift moves the other points too, and the scaling does what the sweeps
   * leave. Returns whether u has changed.
   */
  template <typename Polynomial, typename Number>
  bool
  lift_extrema(Polynomial          &u,
               const Range<Number> &extrema,
               const Enforcement   &bounds)
  {
    constexpr unsigned int n_sweeps    = 3;
    bool                   has_changed = false;

    // The scaling will do for a variation that is all round-off, as most of
    // those far ahead of a front are.
    const Number is_visible = if_less(Number(bounds.round_off),
                                      extrema.highest - extrema.lowest,
                                      Number(1.),
                                      Number(0.));
    for (const double sign : {1., -1.})
      {
        const Lift   lift = {sign, sign > 0. ? bounds.lower : bounds.upper};
        const Number share =
          if_less(sign * (sign > 0. ? extrema.lowest : extrema.highest),
                  Number(sign * lift.bound),
                  is_visible,
                  Number(0.));
        for (unsigned int k = 0; k < n_sweeps && any_less(Number(0.), share) &&
                                 lift_points(u, lift, share, bounds.degree);
             ++k)
          has_changed = true;
      }
    return has_changed;
  }

  /**
   * The whole limiter for one cell: filter, limit, and measure the result.
   * Returns false if u has certainly not changed.
   */
  template <typename Polynomial, typename Number>
  bool
  limit_cell(Polynomial &u, const Enforcement &bounds, Tally<Number> &tally)
  {
    tally.non_finite = tally.non_finite + flag_non_finite(u);

    const auto passes = [&](const Range<Number> &values) {
      return any_less(values.lowest, Number(bounds.lower)) ||
             any_less(Number(bounds.upper), values.highest);
    };
    Range<Number> range      = enclosure(u);
    const bool    is_suspect = passes(range);
    if (is_suspect)
      {
        // The extrema are kept within the enclosure, which rounding could make
        // them pass. A lane within the bounds would otherwise depend on whether
        // another lane has led into this branch.
        const auto extrema_of = [&]() -> Range<Number> {
          const Range<Number> exact = exact_extrema(u);
          return {larger(exact.lowest, range.lowest),
                  smaller(exact.highest, range.highest)};
        };

        Range<Number> extrema = extrema_of();
        if (bounds.limit && passes(extrema))
          {
            const Number m = mean(u);
            if (bounds.is_gentle)
              {
                const Range<Number> before = extrema;
                if (lift_extrema(u, before, bounds))
                  {
                    range   = enclosure(u);
                    extrema = extrema_of();
                  }

                // A point that was lifted onto a bound of zero must not be
                // rounded below it, so the extrema are widened by a few
                // roundings.
                constexpr double of_range = 4e-15;

                const Number hair =
                               of_range * (extrema.highest - extrema.lowest),
                             none = 0.;
                extrema           = {
                            extrema.lowest -
                              if_less(before.lowest, Number(bounds.lower), hair, none),
                            extrema.highest +
                              if_less(Number(bounds.upper), before.highest, hair, none)};
              }
            apply_scaling(u, find_scaling(m, extrema, bounds, tally));
            range   = enclosure(u);
            extrema = extrema_of();
          }
        tally.violation = larger(
          larger(bounds.lower - extrema.lowest, extrema.highest - bounds.upper),
          tally.violation);
      }

    tally.enclosure.lowest  = smaller(range.lowest, tally.enclosure.lowest);
    tally.enclosure.highest = larger(range.highest, tally.enclosure.highest);
    return is_suspect;
  }

  /**
   * Add the tally of one lane, which @p value_of takes out of a Number.
   */
  template <typename Number, typename Lane>
  void
  merge_lane(const Tally<Number> &lanes,
             const Lane          &value_of,
             Tally<double>       &total)
  {
    total.enclosure.lowest =
      smaller(value_of(lanes.enclosure.lowest), total.enclosure.lowest);
    total.enclosure.highest =
      larger(value_of(lanes.enclosure.highest), total.enclosure.highest);
    total.mean_stray = larger(value_of(lanes.mean_stray), total.mean_stray);
    total.violation  = larger(value_of(lanes.violation), total.violation);
    total.non_finite += value_of(lanes.non_finite);
  }
} // namespace DDG::internal

#endif
