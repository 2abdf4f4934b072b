#ifndef ddg_equation_bounds_h
#define ddg_equation_bounds_h

#include <ddg/scheme/interval.h>

#include <array>
#include <functional>
#include <memory>
#include <optional>

namespace DDG
{
  /**
   * The interval that the solution must stay in, as a function of time. See
   * automatic_bounds() to have it found from the data.
   */
  class Bounds
  {
  public:
    /**
     * No bounds.
     */
    Bounds();

    /**
     * Constant bounds. Either may be infinite.
     */
    Bounds(const double lower, const double upper);

    /**
     * Bounds that depend on time.
     */
    explicit Bounds(std::function<Interval(double)> function);

    /**
     * The bounds at @p time. Throws ExcInvalidInput if they are no interval.
     */
    Interval
    at(const double time) const;

    /** @cond INTERNAL */
    // When the lowest and the highest bound so far were asked for, or NaN.
    // Asking again brings bounds that widen back to where they were.
    std::array<double, 2>
    internal_extreme_times() const;

    // If set: c and g of a state u = c + g.x that is at rest, and that the
    // solution never falls below.
    std::optional<std::array<double, 4>> internal_rest_state;
    /** @endcond */

  private:
    struct History;

    std::function<Interval(double)> function;
    std::shared_ptr<History>        history;
  };
} // namespace DDG

#endif
