#ifndef ddg_equation_at_h
#define ddg_equation_at_h

#include <ddg/equation/field.h>
#include <ddg/equation/unknown_id.h>
#include <ddg/exceptions.h>
#include <deal.II/base/point.h>
#include <deal.II/base/types.h>

#include <limits>

namespace DDG
{

  namespace internal
  {
    /** What a law gets for all that it has not asked for, so that a slip cannot
     * pass. */
    inline constexpr double not_given =
      std::numeric_limits<double>::quiet_NaN();

    /** One point of an array for each unknown. */
    struct UnknownValues
    {
      const double *const *arrays     = nullptr;
      std::size_t          index      = 0;
      unsigned int         n_unknowns = 0;
    };
  } // namespace internal

  /**
   * The one argument of a function of the solution: all that is known at one
   * point and one time.
   *
   * A coefficient, a boundary value or an initial value may take it too. It
   * gets NaN for the gradient and the flux, and for whatever else it cannot
   * depend on. See depends_on().
   */
  template <int dim>
  struct At
  {
    /** The position. */
    dealii::Point<dim> x;
    /** The time. */
    double time = 0.;
    /** The material id of the point's cell. */
    dealii::types::material_id material = 0;
    /** The solution. */
    double u = 0.;
    /** Its gradient. */
    dealii::Tensor<1, dim> gradient;
    /** Its whole flux, F + b u - A grad u. */
    dealii::Tensor<1, dim> flux;

    /** The active index of the point's cell. */
    unsigned int cell = dealii::numbers::invalid_unsigned_int;

    /** See operator[](). */
    internal::UnknownValues unknowns = {};

    /** The value of one of a System's unknowns. */
    double
    operator[](const UnknownId unknown) const
    {
      const double *const array =
        unknowns.arrays == nullptr ? nullptr : unknowns.arrays[unknown.number];
      return array == nullptr ? internal::not_given : array[unknowns.index];
    }

    /** Its gradient or its flux. A law must have named that in depends_on(). */
    dealii::Tensor<1, dim>
    operator[](const DerivativeId derivative) const
    {
      // The values of all unknowns come first. Each unknown then has three
      // arrays for its gradient, and three for its flux.
      const unsigned int first = unknowns.n_unknowns + 6 * derivative.unknown +
                                 (derivative.is_flux ? 3 : 0);
      AssertThrow(unknowns.arrays != nullptr &&
                    derivative.unknown < unknowns.n_unknowns &&
                    unknowns.arrays[first] != nullptr,
                  ExcInvalidInput("A law reads a gradient or a flux that it "
                                  "has not named in depends_on()."));
      dealii::Tensor<1, dim> vector;
      for (unsigned int d = 0; d < dim; ++d)
        vector[d] = unknowns.arrays[first + d][unknowns.index];
      return vector;
    }

    /** So that a Field can be read here. */
    operator Location<dim>() const
    {
      return {x, cell, material, time};
    }
  };
} // namespace DDG

#endif
