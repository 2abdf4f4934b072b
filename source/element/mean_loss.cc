#include <ddg/scheme/mean_loss.h>

#include "measure.h"

namespace DDG::internal
{
  template <int dim>
  void
  MeanLoss<dim>::add(const Coordinates<dim>    &x,
                     const Coordinates<dim>    &direction,
                     const double               weight,
                     const FluxWeights<double> &diffusion)
  {
    // The flux is linear in the trace. For the product of two linear functions
    // a and b, the trace along the direction is (a b, a' b + a b', 2 a' b').
    const auto factor = [&](const Trace<double> &unit) {
      return -weight * diffusive_flux({}, diffusion, unit, {}).value;
    };
    const double of_value  = factor({1., 0., 0.}),
                 of_first  = factor({0., 1., 0.}),
                 of_second = factor({0., 0., 1.});

    double l[dim + 1] = {1.}, slope[dim + 1] = {0.};
    std::copy(x.begin(), x.end(), l + 1);
    std::copy(direction.begin(), direction.end(), slope + 1);
    for (unsigned int i = 0; i <= dim; ++i)
      {
        const double with_l     = of_value * l[i] + of_first * slope[i],
                     with_slope = of_first * l[i] + 2. * of_second * slope[i];
        for (unsigned int j = i; j <= dim; ++j)
          loss[j][i] = loss[i][j] += with_l * l[j] + with_slope * slope[j];
      }
  }

  template <int dim>
  void
  MeanLoss<dim>::add_outflow(const Coordinates<dim> &x, const double weight)
  {
    for (unsigned int i = 0; i <= dim; ++i)
      for (unsigned int j = 0; j <= dim; ++j)
        loss[i][j] +=
          weight * ((i == 0 ? 1. : x[i - 1]) * (j == 0 ? 1. : x[j - 1]));
  }

  template <int dim>
  void
  MeanLoss<dim>::add(const double factor, const MeanLoss &other)
  {
    for (unsigned int i = 0; i <= dim; ++i)
      for (unsigned int j = 0; j <= dim; ++j)
        loss[i][j] += factor * other.loss[i][j];
  }

  template <int dim>
  bool
  MeanLoss<dim>::rate_is_below(const Measure<dim> &measure,
                               const double        limit) const
  {
    if (!measure.element.has_proof())
      return rate(measure) < limit;

    // The rate is below the limit if limit * mass - loss is positive on all the
    // functions that rate() tests. Elimination tells that for the squares
    // without an eigenvalue.
    SmallMatrix<dim + 1> left;
    for (unsigned int i = 0; i <= dim; ++i)
      for (unsigned int j = 0; j <= dim; ++j)
        left[i][j] = limit * measure.linear_mass[i][j] - loss[i][j];

    const auto &facets = measure.element.facets;
    for (std::size_t i = 0; i < facets.size(); ++i)
      for (std::size_t j = 0; j < (measure.element.degree == 1 ? 1 : i); ++j)
        if (!(bilinear_form(left,
                            facets[i].function,
                            measure.element.degree == 1 ?
                              AffineFunction<dim>() :
                              facets[j].function) > 0.))
          return false;
    return measure.element.degree == 1 || is_positive_definite(left);
  }

  // The rate is the largest ratio of loss to mass among the non-negative
  // polynomials. For degree one it is taken at a facet function. For degree two
  // it is taken at a product of two of those, or at the square of a linear
  // function.
  template <int dim>
  double
  MeanLoss<dim>::rate(const Measure<dim> &measure) const
  {
    const auto ratio = [&](const AffineFunction<dim> &a,
                           const AffineFunction<dim> &b) {
      return bilinear_form(loss, a, b) /
             bilinear_form(measure.linear_mass, a, b);
    };

    // No step is certain to keep the means of other elements. For them this is
    // about one over the stable step.
    if (!measure.element.has_proof())
      return 0.5 * measure.element.trace_constant * ratio({}, {});

    const auto &facets = measure.element.facets;
    double      rate   = 0.;
    if (measure.element.degree == 1)
      {
        for (const auto &facet : facets)
          rate = std::max(rate, ratio(facet.function, {}));
        return rate;
      }

    for (std::size_t i = 0; i < facets.size(); ++i)
      for (std::size_t j = 0; j < i; ++j)
        rate = std::max(rate, ratio(facets[i].function, facets[j].function));

    // In an orthonormal basis, the squares' largest ratio is an eigenvalue.
    SmallMatrix<dim + 1> reduced;
    const auto          &unit = measure.orthonormal_linears;
    for (unsigned int i = 0; i <= dim; ++i)
      for (unsigned int j = 0; j <= i; ++j)
        reduced[j][i] = reduced[i][j] = bilinear_form(loss, unit[i], unit[j]);
    return std::max(largest_eigenvalue(reduced), rate);
  }

  template class MeanLoss<1>;
  template class MeanLoss<2>;
  template class MeanLoss<3>;
} // namespace DDG::internal
