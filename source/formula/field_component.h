#ifndef ddg_formula_field_component_h
#define ddg_formula_field_component_h

#include <functional>
#include <memory>
#include <string>

#include "piecewise.h"

namespace DDG::internal
{
  /**
   * One component of a field, as a formula's instruction sees it. It has one or
   * more *states*, and is linear in their number. A table turns the time into
   * that number, so that steps end on the states' times as on any table's rows.
   */
  struct FieldComponent
  {
    /** NaN where it has no value. */
    double
    value(const Position &x, const double state) const;

    void
    values(const std::size_t                    n,
           const std::array<const double *, 3> &x,
           const double                         state,
           double                              *result) const;

    /** The last state that is not after a @p number, and the first that is not
     * before it. */
    std::array<std::size_t, 2>
    states_around(const double number) const;

    /** It may have to read a file. */
    std::function<std::shared_ptr<const Piecewise>(std::size_t)> state;

    /** Piecewise::whole of each. */
    std::vector<Extent> extents;

    /** Throws, with the reason why it has no value there. */
    std::function<void(const Position &x, double state)> refuse;

    /** About the relative error of interpolating the whole field. */
    double inaccuracy = 0.;
  };
} // namespace DDG::internal

#endif
