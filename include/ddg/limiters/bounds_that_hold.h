#ifndef ddg_limiters_bounds_that_hold_h
#define ddg_limiters_bounds_that_hold_h

#include <ddg/operators/problem.h>

#include <string>

namespace DDG
{
  /**
   * The result of bounds_that_hold().
   */
  struct CheckedBounds
  {
    /** The bounds that hold. An end that nothing can replace is infinite. */
    Bounds bounds;
    /** Why the given lower bound does not hold. Empty if it does. */
    std::string lower_objection;
    /** The same for the upper one. */
    std::string upper_objection;
  };

  /**
   * Keep those of the problem's bounds that hold from @p start to @p end. A
   * constant c is a bound if the data lie on one side of it, and nothing pushes
   * the state u = c to the other: not the source, a point source, a boundary
   * flux, or a flow that converges or meets a wall. One that fails gives way to
   * the nearest that holds, such as 0 or a root of a reaction, or is dropped.
   *
   * The terms are known only by samples, so a very short or small pulse can be
   * missed.
   */
  template <int dim>
  CheckedBounds
  bounds_that_hold(const Problem<dim> &problem,
                   const double        start,
                   const double        end);

  /**
   * The same, knowing the @p initial_value too. In soil, where F = A g with a
   * constant g, a bound that fails may then give way to one that follows from
   * the range of u - g.x in the data.
   */
  template <int dim>
  CheckedBounds
  bounds_that_hold(const Problem<dim>          &problem,
                   const dealii::Function<dim> &initial_value,
                   const double                 start,
                   const double                 end);
} // namespace DDG

#endif
