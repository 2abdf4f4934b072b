#ifndef ddg_model_analysis_gravity_h
#define ddg_model_analysis_gravity_h

#include "drift.h"

// Where F = A g with a constant vector g, as in soil, the whole flux is
// -A grad(u - g.x). So the *total head* u - g.x obeys the maximum principle,
// and a state with a constant one is at rest.
namespace DDG::internal
{
  /** On all ranks together: g, if the @p equation has one while u lies in the
   * @p range, and nothing else carries u. */
  template <int dim>
  std::optional<dealii::Tensor<1, dim>>
  find_gravity(const Equation<dim> &equation,
               const Grid<dim>     &grid,
               const Interval      &range);

  struct HydrostaticBounds
  {
    Interval bounds;

    /** For BoundsInTime::rest_state: the state with the least total head, if
     * that is a bound. */
    std::optional<std::array<double, 4>> rest_state;
  };

  /** On all ranks together: the bounds on u that follow from those on its total
   * head. An end is infinite if there is no gravity, or if the @p drift or a
   * boundary moves the total head beyond its data. */
  template <int dim>
  HydrostaticBounds
  hydrostatic_bounds(const Problem<dim>          &problem,
                     const Grid<dim>             &grid,
                     const dealii::Function<dim> &initial_value,
                     const Interval              &span,
                     const Drift<dim>            &drift);
} // namespace DDG::internal

#endif
