#ifndef ddg_element_polynomial_h
#define ddg_element_polynomial_h

#include <cmath>

#include "lattice_lifting.h"
#include "measure.h"

namespace DDG::internal
{
  /**
   * The solution on one cell of any shape. With the functions below,
   * limit_cell() takes it as it takes a triangle's Nodal values.
   */
  template <int dim>
  struct Polynomial
  {
    /** It has no cell yet. */
    Polynomial() = default;

    /** Zero. */
    explicit Polynomial(const Measure<dim> &measure)
      : measure(&measure)
      , unknowns(measure.element.zeros())
    {
    }

    Polynomial(const Measure<dim> *measure, const Unknowns &unknowns)
      : measure(measure)
      , unknowns(unknowns)
    {
    }

    const Element<dim> &
    element() const
    {
      return measure->element;
    }

    /** An unknown, less the constant `unknowns[0]`. A constant then has no
     * derivatives. */
    double
    variation(const std::size_t i) const
    {
      return unknowns[i] - unknowns[0] * element().one[i];
    }

    /** Where the basis has the given @p values. */
    double
    value(const Unknowns &values) const
    {
      double sum = 0.;
      for (std::size_t i = 1; i < unknowns.size(); ++i)
        sum += variation(i) * values[i];
      return unknowns[0] + sum;
    }

    /** On the reference cell. */
    Coordinates<dim>
    gradient(const typename Element<dim>::Point &point) const
    {
      Coordinates<dim> sum = {};
      for (std::size_t i = 1; i < unknowns.size(); ++i)
        for (unsigned int d = 0; d < dim; ++d)
          sum[d] += variation(i) * point.gradients[i][d];
      return sum;
    }

    /** Given the Trace of each basis function. */
    Trace<double>
    trace(const BasisArray<Trace<double>> &basis) const
    {
      Trace<double> sum = {0., 0., 0.};
      for (std::size_t i = 1; i < unknowns.size(); ++i)
        {
          const double rest = variation(i);
          sum               = {sum.value + rest * basis[i].value,
                               sum.first + rest * basis[i].first,
                               sum.second + rest * basis[i].second};
        }
      sum.value += unknowns[0];
      return sum;
    }

    /**
     * The Bernstein coefficients of the variation(). An element that
     * is_quadratic() has none.
     */
    Unknowns
    bernstein_coefficients() const
    {
      Unknowns rest = unknowns;
      for (std::size_t i = 0; i < rest.size(); ++i)
        rest[i] = variation(i);
      return element().bernstein.from_unknowns * rest;
    }

    /** Its quadratic interpolant on a simplex of the cover. */
    Nodal<double, dim>
    on(const typename Element<dim>::Subsimplex &simplex) const
    {
      Nodal<double, dim> nodal;
      for (unsigned int node = 0; node < n_nodes<dim>; ++node)
        nodal[node] = dot(unknowns, simplex.at_nodes[node]);
      return nodal;
    }

    /** The hull of what @p range_of finds on the simplices of the cover. */
    template <typename RangeOf>
    Range<double>
    over_cover(const RangeOf &range_of) const
    {
      Range<double> range = range_of(on(element().cover[0]));
      for (unsigned int k = 1; k < element().cover.size(); ++k)
        {
          const Range<double> other = range_of(on(element().cover[k]));
          range.include(other.lowest);
          range.include(other.highest);
        }
      return range;
    }

    const Measure<dim> *measure  = nullptr;
    Unknowns            unknowns = Unknowns(0);
  };

  template <int dim>
  double
  mean(const Polynomial<dim> &u)
  {
    return u.measure->mean(u.unknowns);
  }

  template <int dim>
  double
  flag_non_finite(const Polynomial<dim> &u)
  {
    return std::isfinite(
             std::accumulate(u.unknowns.begin(), u.unknowns.end(), 0.)) ?
             0. :
             1.;
  }

  template <int dim>
  Range<double>
  enclosure(const Polynomial<dim> &u)
  {
    if (u.element().is_quadratic())
      return u.over_cover([](const auto &nodal) { return enclosure(nodal); });
    const Unknowns b         = u.bernstein_coefficients();
    const auto [least, most] = std::minmax_element(b.begin(), b.end());
    return {u.unknowns[0] + *least, u.unknowns[0] + *most};
  }

  /** What is known of the extrema of a polynomial that is no quadratic. */
  struct Extrema
  {
    /** The first holds all its values, and it takes both ends of the second. */
    Range<double> outer, attained;
  };

  /** They are looked for only beyond the @p known values, and to a @p share of
   * their distance from those. */
  template <int dim>
  Extrema
  search_extrema(const Polynomial<dim> &u,
                 const Range<double>   &known,
                 const double           share,
                 const double           precision)
  {
    const double base        = u.unknowns[0];
    Unknowns     b           = u.bernstein_coefficients();
    const auto [least, most] = std::minmax_element(b.begin(), b.end());

    // The coefficients are rounded by about this share of their range, so no
    // search can be more precise.
    constexpr double rounding = 1e-14;
    const double     gap = std::max(precision, rounding * (*most - *least));

    const auto low =
      u.element().bernstein.minimum(b, {known.lowest - base, share, gap});
    for (double &coefficient : b)
      coefficient = -coefficient;
    const auto high =
      u.element().bernstein.minimum(b, {base - known.highest, share, gap});
    return {{base + low.bound, base - high.bound},
            {base + low.attained, base - high.attained}};
  }

  /**
   * The least and the greatest value. They are exact only where they pass the
   * @p known values.
   */
  template <int dim>
  Range<double>
  exact_extrema(const Polynomial<dim> &u,
                const Range<double>   &known = {HUGE_VAL, -HUGE_VAL})
  {
    if (!u.element().is_quadratic())
      return search_extrema(u, known, 0., 0.).attained;
    return u.over_cover([](const auto &nodal) { return exact_extrema(nodal); });
  }

  /** The same, but it errs outwards. */
  template <int dim>
  Range<double>
  outer_extrema(const Polynomial<dim> &u, const Range<double> &known)
  {
    return u.element().is_quadratic() ? exact_extrema(u) :
                                        search_extrema(u, known, 0., 0.).outer;
  }

  template <int dim>
  void
  apply_scaling(Polynomial<dim> &u, const Scaling<double> &scaling)
  {
    for (unsigned int i = 0; i < u.element().basis.size(); ++i)
      if (double &unknown = u.unknowns[i]; u.element().is_nodal())
        unknown = scaled_value(unknown, scaling);
      else if (const double level = scaling.centre * u.element().one[i];
               scaling.theta < 1.)
        unknown = level + scaling.theta * (unknown - level);
  }

  /** As for Nodal values. The element knows the degree. */
  template <int dim>
  bool
  lift_points(Polynomial<dim> &u,
              const Lift      &lift,
              const double     share,
              const unsigned int /*degree*/)
  {
    bool has_lifted = false;
    for (const auto &simplex : u.element().cover)
      has_lifted |= lift_candidates(
        to_bernstein(u.on(simplex)),
        lift,
        share,
        [&](const double(&l)[dim + 1], const double change) {
          const Unknowns  basis  = u.element().values_at(simplex.position(l));
          Polynomial<dim> kernel = {u.measure,
                                    u.measure->apply_inverse_mass(basis)};
          for (unsigned int i = 0; i < basis.size(); ++i)
            kernel.unknowns[i] -= u.element().one[i] / u.measure->total;
          const double factor = quotient(change, kernel.value(basis));
          for (unsigned int i = 0; i < basis.size(); ++i)
            u.unknowns[i] += factor * kernel.unknowns[i];
        });
    return has_lifted;
  }

  /**
   * The limiter for any element. Beyond quadratics the extrema are only
   * enclosed, so the scaling goes a little further than it must.
   */
  template <int dim>
  bool
  limit_cell(Polynomial<dim>   &u,
             const Enforcement &bounds,
             Tally<double>     &tally)
  {
    // The extrema are enclosed to this share of the overshoot. Its cost in
    // accuracy does not show, and it saves most of the search.
    constexpr double extra_share = 0.05;

    if (u.element().is_quadratic())
      return limit_cell<Polynomial<dim>, double>(u, bounds, tally);

    tally.non_finite += flag_non_finite(u);
    const Range<double> allowed = {bounds.lower, bounds.upper};
    const auto          passes  = [&](const Range<double> &values) {
      return values.lowest < allowed.lowest || allowed.highest < values.highest;
    };
    Range<double> range      = enclosure(u);
    const bool    is_suspect = passes(range);
    if (is_suspect)
      {
        const auto search = [&]() {
          return search_extrema(
            u,
            allowed,
            extra_share,
            std::isfinite(bounds.round_off) ? bounds.round_off : 0.);
        };
        Extrema extrema         = search();
        auto &[outer, attained] = extrema;
        if (const double m = mean(u),
            overshoot      = std::max(bounds.lower - outer.lowest,
                                 outer.highest - bounds.upper);
            bounds.limit && bounds.is_gentle &&
            std::min({overshoot, m - bounds.lower, bounds.upper - m}) >
              bounds.round_off)
          {
            LatticeLifting<dim>::of(u.element())
              .apply(*u.measure, allowed, overshoot, u.unknowns);
            extrema = search();
          }
        if (bounds.limit && passes(outer))
          {
            const Scaling<double> scaling =
              find_scaling(mean(u), outer, bounds, tally);
            apply_scaling(u, scaling);
            for (double *end : {&outer.lowest,
                                &outer.highest,
                                &attained.lowest,
                                &attained.highest})
              *end = scaling.centre + scaling.theta * (*end - scaling.centre);
          }
        range           = outer;
        tally.violation = std::max({tally.violation,
                                    bounds.lower - attained.lowest,
                                    attained.highest - bounds.upper});
      }
    tally.enclosure.include(range.lowest);
    tally.enclosure.include(range.highest);
    return is_suspect;
  }

  /** Add the constant that gives @p u the mean @p m. */
  template <int dim>
  void
  shift_mean(Polynomial<dim> &u, const double m)
  {
    const double shift = m - mean(u);
    for (unsigned int i = 0; i < u.unknowns.size(); ++i)
      u.unknowns[i] += shift * u.element().one[i];
  }

  /** The polynomial nearest to the given values at the points of the rule,
   * which lie @p stride apart. A constant stays exact. */
  template <int dim>
  Polynomial<dim>
  project_values(const Measure<dim> &measure,
                 const double       *values,
                 const std::size_t   stride = 1)
  {
    const Element<dim> &element = measure.element;
    const bool          is_plain =
      measure.is_even || element.rule.size() == element.basis.size();

    Polynomial<dim> result(measure);
    for (unsigned int q = 1; q < element.rule.size(); ++q)
      if (const double rest = values[q * stride] - values[0]; is_plain)
        for (std::size_t i = 0; i < result.unknowns.size(); ++i)
          result.unknowns[i] += rest * element.projection[i][q];
      else
        add_multiple(measure.weight_of_u(q) * rest,
                     element.rule[q].values,
                     result.unknowns);
    if (!is_plain)
      result.unknowns = measure.apply_inverse_mass(result.unknowns);
    add_multiple(values[0], element.one, result.unknowns);
    return result;
  }

  template <int dim>
  double
  largest_difference(const Polynomial<dim> &a, const Polynomial<dim> &b)
  {
    double largest = 0.;
    for (const auto &simplex : a.element().cover)
      largest =
        larger(largest_difference(a.on(simplex), b.on(simplex)), largest);
    return largest;
  }
} // namespace DDG::internal

#endif
