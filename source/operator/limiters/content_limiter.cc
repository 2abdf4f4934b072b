#include "content_limiter.h"

namespace DDG::internal
{
  // A cell's secant joins its mean contents at the two values of u. Where those
  // do not rise or are not finite, its slope stays one.
  template <int dim>
  Secants
  ContentLimiter<dim>::secants_through(const Interval &values) const
  {
    const CellGraph &graph  = rule.graph;
    Secants          result = {values.lower,
                               std::vector<double>(graph.n_owned, 0.),
                               std::vector<double>(graph.n_owned, 1.)};
    graph.comm.defer([&]() {
      const std::vector<double> low  = law.at(values.lower),
                                high = law.at(values.upper);
      for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
        {
          const double from =
                         mean(rule.project(&low[cell * rule.n_points], cell)),
                       to =
                         mean(rule.project(&high[cell * rule.n_points], cell));
          result.at_start[cell] = std::isfinite(from) ? from : 0.;
          if (!(to > from && std::isfinite(to - from)))
            continue;
          result.slopes[cell] = (to - from) / width(values);
          result.round_off =
            std::max(result.round_off,
                     law.precision * (std::abs(from) + std::abs(to)) /
                       result.slopes[cell]);
        }
    });
    result.round_off = graph.comm.max(result.round_off);
    graph.update_ghosts(result.at_start);
    graph.update_ghosts(result.slopes);
    return result;
  }

  // A cell whose points all have the same contents of L and U limits e itself.
  // Any other is `varying`, and limits its filling.
  template <int dim>
  void
  ContentLimiter<dim>::set_bounds(const Interval &new_bounds,
                                  const Interval &new_typical)
  {
    const bool has_lower = std::isfinite(new_bounds.lower),
               has_upper = std::isfinite(new_bounds.upper);
    const Interval ends  = {has_lower ? new_bounds.lower : new_typical.lower,
                           has_upper ? new_bounds.upper : new_typical.upper};
    const auto is_same = [](const Interval &a, const Interval &b) {
      return a.lower == b.lower && a.upper == b.upper;
    };
    if (is_same(bounds, new_bounds) && is_same(typical, ends))
      return;
    bounds = empty_interval;

    // The slope of a secant need not be exact, but it must pass through the
    // bound.
    secants             = secants_through(ends);
    const std::size_t n = rule.n_points;
    limits.assign(rule.graph.n_owned, {});
    varying.clear();
    varying.resize(limits.size());
    rule.graph.comm.defer([&]() {
      const std::vector<double> low  = has_lower ? law.at(ends.lower) :
                                                   std::vector<double>(
                                                    law.n_points(), -infinity),
                                high = has_upper ? law.at(ends.upper) :
                                                   std::vector<double>(
                                                     law.n_points(), infinity);
      for (std::size_t cell = 0; cell < limits.size(); ++cell)
        {
          const auto from = low.begin() + cell * n,
                     to   = high.begin() + cell * n;
          limits[cell]    = {*from, *to};
          if (std::equal(from + 1, from + n, from) &&
              std::equal(to + 1, to + n, to))
            continue;

          std::vector<double> d(n, 1.);
          const bool          has_room = has_lower && has_upper &&
                                std::equal(from, from + n, to, std::less<>());
          if (has_room)
            std::transform(to, to + n, from, d.begin(), std::minus<>());
          limits[cell] = {has_lower ? 0. : -infinity,
                          has_room  ? 1. :
                          has_upper ? 0. :
                                      infinity};
          const auto density = rule.measure(cell).densities.begin();
          varying[cell].reset(new Varying{
            Measure<dim>(rule.grid.element, {density, density + n}, d),
            {has_lower ? from : to, (has_lower ? from : to) + n}});
        }
    });
    bounds  = new_bounds;
    typical = ends;
  }

  template <int dim>
  Polynomial<dim>
  ContentLimiter<dim>::filling(const Varying &own, double *values) const
  {
    for (std::size_t q = 0; q < rule.n_points; ++q)
      values[q] = (values[q] - own.base[q]) / own.measure.capacities[q];
    return project_values(own.measure, values);
  }

  template <int dim>
  void
  ContentLimiter<dim>::content_of(const Varying         &own,
                                  const Polynomial<dim> &phi,
                                  double                *values) const
  {
    rule.evaluate(phi, values);
    for (std::size_t q = 0; q < rule.n_points; ++q)
      values[q] = own.base[q] + own.measure.capacities[q] * values[q];
  }

  template <int dim>
  void
  ContentLimiter<dim>::evaluate(const Polynomial<dim> &e,
                                const std::size_t      cell,
                                double                *values) const
  {
    rule.evaluate(e, values);
    if (const Varying *own = varying[cell].get();
        own != nullptr && !rule.are_unknowns())
      content_of(*own, filling(*own, values), values);
  }

  // Scales e, or its filling, about the mean until it fits the cell's limits. A
  // mean that strays is returned in the units of u, by the cell's secant.
  template <int dim>
  double
  ContentLimiter<dim>::limit(Polynomial<dim>  &e,
                             const std::size_t cell,
                             const bool        everywhere) const
  {
    const Varying *own = varying[cell].get();
    CellArray<dim> values(rule.n_points);
    rule.evaluate(e, values.begin());
    Polynomial<dim> limited = own ? filling(*own, values.begin()) : e;
    if (own)
      rule.evaluate(limited, values.begin());

    const auto [least, most] =
      std::minmax_element(values.begin(), values.begin() + rule.n_points);
    const Range<double> range =
      everywhere ?
        outer_extrema(limited, {limits[cell].lower, limits[cell].upper}) :
        Range<double>{*least, *most};
    if (contains(limits[cell], {range.lowest, range.highest}))
      return 0.;

    // A mean of e that is past a limit by this share of itself is only rounded.
    constexpr double mean_precision = 1e-15;

    Tally<double>         tally;
    const double          m = mean(limited);
    const Scaling<double> scaling =
      find_scaling(m,
                   range,
                   {limits[cell].lower,
                    limits[cell].upper,
                    own ? 0. : mean_precision * std::abs(m),
                    true},
                   tally);
    apply_scaling(limited,
                  {scaling.centre, scaling.theta, -infinity, infinity});
    if (own == nullptr)
      {
        e = limited;
        return tally.mean_stray / secants.slopes[cell];
      }

    content_of(*own, limited, values.begin());
    const double kept = mean(e);
    e                 = rule.project(values.begin(), cell);
    shift_mean(e, kept);
    return tally.mean_stray * own->measure.total / rule.measure(cell).total /
           secants.slopes[cell];
  }

  template <int dim>
  double
  ContentLimiter<dim>::limit(State &e, const bool everywhere) const
  {
    double stray = 0.;
    e.change_cells([&](const std::size_t cell, const auto &unknowns) {
      Polynomial<dim> own = rule.polynomial(e, cell);
      stray               = std::max(stray, limit(own, cell, everywhere));
      unknowns.assign(own.unknowns);
    });
    return stray;
  }

  template class ContentLimiter<1>;
  template class ContentLimiter<2>;
  template class ContentLimiter<3>;
} // namespace DDG::internal
