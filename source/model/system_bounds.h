#ifndef ddg_model_system_bounds_h
#define ddg_model_system_bounds_h

#include <ddg/limiters/bounds_that_hold.h>

#include <optional>
#include <vector>

namespace DDG::internal
{
  /** What is known of one unknown before its bounds are. */
  template <int dim>
  struct UnknownData
  {
    /** With the range of its data as its bounds. */
    Problem<dim> problem;

    const dealii::Function<dim> *initial_value;

    /** The ends that the user has set, over the whole run. They are taken on
     * trust. */
    std::optional<double> lower = {}, upper = {};
  };

  /**
   * bounds_that_hold() for all unknowns of a system, which may be a lone one.
   *
   * The bounds are a box. An end holds if nothing pushes its unknown through
   * it, wherever the others lie in the box. The search starts from the ranges
   * of the data, and widens each end that fails until none does. One that keeps
   * failing becomes zero, or is dropped.
   *
   * It leaves the Companions with the ranges of the data.
   */
  template <int dim>
  std::vector<CheckedBounds>
  bounds_of_system(const std::vector<UnknownData<dim>> &unknowns,
                   const Interval                      &span);
} // namespace DDG::internal

#endif
