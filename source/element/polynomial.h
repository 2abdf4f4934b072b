#ifndef ddg_element_polynomial_h
#define ddg_element_polynomial_h

#include <numeric>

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
    const Element<dim> &
    element() const
    {
      return measure->element;
    }

    /** Less the constant `unknowns[0]`. A constant then has no derivatives. */
    Unknowns<dim>
    variation() const
    {
      Unknowns<dim> result;
      for (unsigned int i = 0; i < result.size(); ++i)
        result[i] = unknowns[i] - unknowns[0] * element().one[i];
      return result;
    }

    /** Where the basis has the given @p values. */
    double
    value(const Unknowns<dim> &values) const
    {
      const Unknowns<dim> rest = variation();
      return unknowns[0] +
             std::inner_product(rest.begin(), rest.end(), values.begin(), 0.);
    }

    /** On the reference cell. */
    Coordinates<dim>
    gradient(const typename Element<dim>::Point &point) const
    {
      const Unknowns<dim> rest = variation();
      Coordinates<dim>    sum  = {};
      for (unsigned int i = 0; i < rest.size(); ++i)
        for (unsigned int d = 0; d < dim; ++d)
          sum[d] += rest[i] * point.gradients[i][d];
      return sum;
    }

    /** Given the Trace of each basis function. */
    Trace<double>
    trace(const std::array<Trace<double>, n_nodes<dim>> &basis) const
    {
      const Unknowns<dim> rest = variation();
      Trace<double>       sum  = {0., 0., 0.};
      for (unsigned int i = 0; i < rest.size(); ++i)
        sum = {sum.value + rest[i] * basis[i].value,
               sum.first + rest[i] * basis[i].first,
               sum.second + rest[i] * basis[i].second};
      sum.value += unknowns[0];
      return sum;
    }

    /** The same polynomial on a simplex within the cell. */
    Nodal<double, dim>
    on(const typename Element<dim>::Subsimplex &simplex) const
    {
      Nodal<double, dim> nodal;
      for (unsigned int node = 0; node < n_nodes<dim>; ++node)
        nodal[node] = std::inner_product(
          unknowns.begin(), unknowns.end(), simplex.at_nodes[node].begin(), 0.);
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
    Unknowns<dim>       unknowns = {};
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
    return flag_non_finite(u.on(u.element().cover[0]));
  }

  template <int dim>
  Range<double>
  enclosure(const Polynomial<dim> &u)
  {
    return u.over_cover([](const auto &nodal) { return enclosure(nodal); });
  }

  template <int dim>
  Range<double>
  exact_extrema(const Polynomial<dim> &u)
  {
    return u.over_cover([](const auto &nodal) { return exact_extrema(nodal); });
  }

  template <int dim>
  void
  apply_scaling(Polynomial<dim> &u, const Scaling<double> &scaling)
  {
    for (unsigned int i = 0; i < u.element().basis.size(); ++i)
      if (double &unknown = u.unknowns[i]; u.element().is_nodal)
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
          const Unknowns<dim> basis =
            u.element().values_at(simplex.position(l));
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
    Unknowns<dim>       moments = {};
    for (unsigned int q = 0; q < element.rule.size(); ++q)
      for (unsigned int i = 0; i < moments.size(); ++i)
        moments[i] += measure.weight_of_u(q) *
                      (values[q * stride] - values[0]) *
                      element.rule[q].values[i];

    Polynomial<dim> result = {&measure, measure.apply_inverse_mass(moments)};
    for (unsigned int i = 0; i < moments.size(); ++i)
      result.unknowns[i] += values[0] * element.one[i];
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
