#include "monotone_inverse.h"

#include <numeric>

namespace DDG::internal
{
  /** The state of one point's iteration during solve(). */
  struct MonotoneInverse::Search
  {
    unsigned int point;

    /** The root lies between them. */
    Sample below, above;

    double next = NAN, least_miss = infinity;

    /** How far a step may go while one side is unknown. */
    double reach = 0.;

    /** How many steps in a row have not halved the miss. */
    unsigned int n_slow = 0;
  };

  MonotoneInverse::MonotoneInverse(const std::size_t n_points, Function f)
    : f(std::move(f))
    , memory(n_points)
    , limits(n_points)
  {
  }

  void
  MonotoneInverse::forget()
  {
    std::fill(memory.begin(), memory.end(), Memory());
    std::fill(limits.begin(), limits.end(), Limits());
    bounds = typical = empty_interval;
  }

  void
  MonotoneInverse::set_domain(const Interval &new_bounds,
                              const Interval &new_typical)
  {
    // The slope at a bound is a secant over this share of the typical values.
    constexpr double secant_share = 1e-6;
    // Its rise counts as at least this share of f, which is about its rounding.
    constexpr double least_rise = 1e-15;

    if (contains(bounds, new_bounds) && contains(new_bounds, bounds) &&
        contains(typical, new_typical) && contains(new_typical, typical))
      return;
    bounds = typical = empty_interval;

    std::vector<unsigned int> all(memory.size());
    std::iota(all.begin(), all.end(), 0);
    const auto at = [&](const double u) {
      return f(all, std::vector<double>(all.size(), u));
    };

    const std::vector<double> low  = at(new_typical.lower),
                              high = at(new_typical.upper);
    for (std::size_t i = 0; i < all.size(); ++i)
      {
        limits[i].typical_rise =
          std::isfinite(high[i] - low[i]) ? std::max(high[i] - low[i], 0.) : 0.;
        limits[i].at_bounds = Limits().at_bounds;
        memory[i].y         = NAN;
      }

    for (const unsigned int side : {0, 1})
      if (const double bound = side == 0 ? new_bounds.lower : new_bounds.upper;
          std::isfinite(bound))
        {
          const double inside =
            std::clamp(bound + (side == 0 ? secant_share : -secant_share) *
                                 width(new_typical),
                       new_bounds.lower,
                       new_bounds.upper);
          const std::vector<double> there = at(bound), near = at(inside);
          for (std::size_t i = 0; i < all.size(); ++i)
            if (std::isfinite(there[i]))
              {
                const double rise = std::max(std::abs(there[i] - near[i]),
                                             least_rise * std::abs(there[i]));
                limits[i].at_bounds[side] = there[i];
                limits[i].over_slopes[side] =
                  rise > 0. ? std::abs(bound - inside) / rise : 0.;
              }
        }
    bounds  = new_bounds;
    typical = new_typical;
  }

  bool
  MonotoneInverse::begin(Search &search)
  {
    Memory       &own   = memory[search.point];
    const Limits &known = limits[search.point];
    search.below        = {bounds.lower, known.at_bounds[0]};
    search.above        = {bounds.upper, known.at_bounds[1]};

    // A y beyond the values at the bounds lies on the linear continuation.
    if (!(own.y > search.below.f && own.y < search.above.f))
      {
        const bool    is_above = own.y > search.below.f;
        const Sample &end      = is_above ? search.above : search.below;
        own.result =
          end.u + (own.y - end.f) * known.over_slopes[is_above ? 1 : 0];
        return false;
      }

    // A jump that was found before either holds y, or narrows the bracket.
    if (const auto &[foot, head] = known.jump;
        foot.u >= bounds.lower && head.u <= bounds.upper)
      {
        if (own.y >= foot.f && own.y <= head.f)
          {
            own.result = std::isfinite(foot.f) ? foot.u : head.u;
            return false;
          }
        (own.y < foot.f ? search.above : search.below) =
          own.y < foot.f ? foot : head;
      }

    if (!(own.over_slope > 0.))
      own.over_slope =
        known.typical_rise > 0. ? width(typical) / known.typical_rise : 1.;
    search.reach = width(typical);

    // Start from the last sample if it lies in the bracket, and else from the
    // end of the bracket whose value is nearer.
    if (!(own.last.u >= search.below.u && own.last.u <= search.above.u &&
          std::isfinite(own.last.f)))
      own.last =
        std::abs(own.y - search.below.f) < std::abs(own.y - search.above.f) ?
          search.below :
          search.above;
    if (std::isfinite(own.last.f))
      return step(search);
    search.next = std::clamp(
      0.5 * (typical.lower + typical.upper), search.below.u, search.above.u);
    return true;
  }

  bool
  MonotoneInverse::step(Search &search)
  {
    // A miss below this share of the values of f is rounding.
    constexpr double tolerance = 1e-15;
    // A bracket within these shares of its ends and of the typical values
    // holds a jump. The second ends the bisection of a jump at zero.
    constexpr double rounding = 4e-16, least_width = 1e-24;
    // So many slow steps in a row give up the secant for a safe step.
    constexpr unsigned int most_slow = 2;
    // The reach grows by this factor while the root is not bracketed.
    constexpr double growth = 4.;

    Memory &own   = memory[search.point];
    Limits &known = limits[search.point];

    const double miss                         = own.y - own.last.f;
    (miss > 0. ? search.below : search.above) = own.last;
    const double lower = search.below.u, upper = search.above.u;
    search.next = own.last.u + miss * own.over_slope;

    if (std::abs(miss) <= tolerance * (std::abs(own.y) + known.typical_rise))
      {
        own.result = std::clamp(search.next, lower, upper);
        return false;
      }
    const bool is_bracketed = upper - lower < infinity;
    if (is_bracketed && upper - lower <= rounding * std::max(-lower, upper) +
                                           least_width * width(typical))
      {
        known.jump     = {{search.below, search.above}};
        own.result     = std::isfinite(search.below.f) ? lower : upper;
        own.over_slope = NAN;
        return false;
      }

    search.n_slow =
      std::abs(miss) > 0.5 * search.least_miss ? search.n_slow + 1 : 0;
    search.least_miss = std::min(search.least_miss, std::abs(miss));
    const bool is_useful =
      search.n_slow < most_slow && search.next > lower && search.next < upper;
    if (is_bracketed)
      search.next = is_useful ? search.next : lower + 0.5 * (upper - lower);
    else
      {
        if (!is_useful || std::abs(search.next - own.last.u) > search.reach)
          search.next = own.last.u + std::copysign(search.reach, miss);
        search.reach *= growth;
      }
    return true;
  }

  void
  MonotoneInverse::take_in(Search &search, double value)
  {
    Memory &own = memory[search.point];

    // The end of f's domain is a jump to infinity.
    if (!std::isfinite(value))
      value = search.next < own.last.u ? -infinity : infinity;

    // A rise below this share of f has too few digits to give a slope.
    constexpr double least_rise = 1e-13;
    const double     rise       = value - own.last.f,
                 over_slope     = (search.next - own.last.u) / rise;
    if (over_slope > 0. && std::abs(rise) > least_rise * std::abs(value))
      own.over_slope = over_slope;
    own.last = {search.next, value};
  }

  void
  MonotoneInverse::solve(const double *y, double *u)
  {
    // A point that has not converged after so many rounds gets NaN.
    constexpr unsigned int most_rounds = 400;

    std::vector<Search> searches;
    for (unsigned int i = 0; i < memory.size(); ++i)
      if (y[i] != memory[i].y)
        {
          memory[i].y      = y[i];
          memory[i].result = NAN;
          if (Search search = {i, {}, {}}; std::isfinite(y[i]) && begin(search))
            searches.push_back(search);
        }

    std::vector<unsigned int> points;
    std::vector<double>       trials;
    for (unsigned int round = 0; round < most_rounds && !searches.empty();
         ++round)
      {
        points.resize(searches.size());
        trials.resize(searches.size());
        for (std::size_t k = 0; k < searches.size(); ++k)
          std::tie(points[k], trials[k]) =
            std::tie(searches[k].point, searches[k].next);

        const std::vector<double> values = f(points, trials);
        std::size_t               n_left = 0;
        for (std::size_t k = 0; k < searches.size(); ++k)
          if (take_in(searches[k], values[k]); step(searches[k]))
            searches[n_left++] = searches[k];
        searches.resize(n_left, searches[0]);
      }

    for (std::size_t i = 0; i < memory.size(); ++i)
      u[i] = memory[i].result;
  }
} // namespace DDG::internal
