#ifndef ddg_scheme_modes_h
#define ddg_scheme_modes_h

#include <ddg/scheme/flux.h>
#include <ddg/scheme/scaling.h>

#include <array>

// Functions on a reference cell.
namespace DDG::internal
{
  /** A point or a direction on the reference cell. */
  template <int dim>
  using Coordinates = std::array<double, std::size_t(dim)>;

  /** A cell's unknowns, or its products with the basis. Unused ones are zero.
   */
  template <int dim>
  using Unknowns = std::array<double, n_nodes<dim>>;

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
   * A basis function. Those of Lagrange and of Legendre, up to degree two, are
   * all products of two affine functions.
   */
  template <int dim>
  struct Mode
  {
    /** The value at @p x, and the derivatives along @p direction. */
    Trace<double>
    trace(const Coordinates<dim> &x,
          const Coordinates<dim> &direction = {}) const
    {
      const double a = first(x), da = first.slope(direction);
      const double b = second(x), db = second.slope(direction);
      return {a * b, da * b + a * db, 2. * da * db};
    }

    AffineFunction<dim> first = {}, second = {};
  };
} // namespace DDG::internal

#endif
