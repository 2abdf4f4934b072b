#ifndef ddg_scheme_modes_h
#define ddg_scheme_modes_h

#include <ddg/scheme/flux.h>
#include <ddg/scheme/scaling.h>

#include <array>
#include <vector>

// Functions on a reference cell.
namespace DDG::internal
{
  /** A point or a direction on the reference cell. */
  template <int dim>
  using Coordinates = std::array<double, std::size_t(dim)>;

  template <int dim>
  struct AffineFunction
  {
    double
    slope(const Coordinates<dim> &direction) const
    {
      double sum = gradient[0] * direction[0];
      for (unsigned int d = 1; d < dim; ++d)
        sum += gradient[d] * direction[d];
      return sum;
    }

    double
    operator()(const Coordinates<dim> &x) const
    {
      return constant + slope(x);
    }

    /** @p factor times this function, plus @p shift. */
    AffineFunction
    scaled(const double factor, const double shift = 0.) const
    {
      AffineFunction result = {factor * constant + shift, gradient};
      for (double &entry : result.gradient)
        entry *= factor;
      return result;
    }

    double           constant = 1.;
    Coordinates<dim> gradient = {};
  };

  /**
   * A basis function. Those of Lagrange and of Legendre are all products of
   * affine functions.
   */
  template <int dim>
  struct Mode
  {
    double
    operator()(const Coordinates<dim> &x) const
    {
      double product = 1.;
      for (const AffineFunction<dim> &factor : factors)
        product *= factor(x);
      return product;
    }

    /** The value at @p x, and the derivatives along @p direction. */
    Trace<double>
    trace(const Coordinates<dim> &x, const Coordinates<dim> &direction) const
    {
      Trace<double> product = {1., 0., 0.};
      for (const AffineFunction<dim> &factor : factors)
        {
          const double a = factor(x), da = factor.slope(direction);
          product = {product.value * a,
                     product.first * a + product.value * da,
                     product.second * a + 2. * product.first * da};
        }
      return product;
    }

    std::vector<AffineFunction<dim>> factors = {};
  };
} // namespace DDG::internal

#endif
