#ifndef ddg_scheme_polynomial_h
#define ddg_scheme_polynomial_h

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
    const Shape<dim> &
    shape() const
    {
      return measure->shape;
    }

    /** Less the constant `unknowns[0]`. A constant then has no derivatives. */
    Unknowns<dim>
    variation() const
    {
      Unknowns<dim> result;
      for (unsigned int i = 0; i < result.size(); ++i)
        result[i] = unknowns[i] - unknowns[0] * shape().one[i];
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
    on(const typename Shape<dim>::Subsimplex &simplex) const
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
      Range<double> range = range_of(on(shape().cover[0]));
      for (unsigned int k = 1; k < shape().cover.size(); ++k)
        {
          const Range<double> other = range_of(on(shape().cover[k]));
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
    return flag_non_finite(u.on(u.shape().cover[0]));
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
    for (unsigned int i = 0; i < u.shape().basis.size(); ++i)
      if (double &unknown = u.unknowns[i]; u.shape().is_nodal)
        unknown = scaled_value(unknown, scaling);
      else if (const double level = scaling.centre * u.shape().one[i];
               scaling.theta < 1.)
        unknown = level + scaling.theta * (unknown - level);
  }

  template <int dim>
  double
  largest_difference(const Polynomial<dim> &a, const Polynomial<dim> &b)
  {
    double largest = 0.;
    for (const auto &simplex : a.shape().cover)
      largest =
        larger(largest_difference(a.on(simplex), b.on(simplex)), largest);
    return largest;
  }
} // namespace DDG::internal

#endif
