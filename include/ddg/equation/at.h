#ifndef ddg_equation_at_h
#define ddg_equation_at_h

#include <deal.II/base/point.h>
#include <deal.II/base/types.h>

namespace DDG
{
  /**
   * The one argument of a function of the solution: all that is known at one
   * point and one time.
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
    /** Its whole flux, @f$F + b u - A \nabla u@f$. */
    dealii::Tensor<1, dim> flux;
  };
} // namespace DDG

#endif
