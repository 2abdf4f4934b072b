#ifndef ddg_limiters_automatic_bounds_h
#define ddg_limiters_automatic_bounds_h

#include <ddg/equation/boundary_conditions.h>
#include <ddg/equation/bounds.h>

#include <deal.II/base/function.h>

#include <deal.II/fe/mapping.h>

#include <deal.II/grid/tria.h>

namespace DDG
{
  /**
   * The bounds of the maximum principle: the range of the initial value and of
   * the Dirichlet and Robin data. They widen to take in the boundary data at
   * each time that they are asked for, and copies share that state. With a
   * source, a boundary flux or a flow that converges, pass them on to
   * bounds_that_hold().
   *
   * Sampling would miss a smooth peak by $O(h^2)$ and so cost an order, so the
   * best samples are refined by local optimisation.
   */
  template <int dim>
  Bounds
  automatic_bounds(const dealii::Mapping<dim>       &mapping,
                   const dealii::Triangulation<dim> &triangulation,
                   const dealii::Function<dim>      &initial_value,
                   const BoundaryConditions<dim>    &boundary_conditions = {});
} // namespace DDG

#endif
