#ifndef ddg_equation_bounds_h
#define ddg_equation_bounds_h

#include <ddg/adapter.h>
#include <ddg/scheme/interval.h>

#include <array>
#include <functional>
#include <memory>
#include <optional>

namespace DDG
{
  namespace internal
  {
    /** The core of Bounds. */
    struct BoundsInTime
    {
      struct History;

      /** When the lowest and the highest bound so far were asked for, or NaN.
       * Asking again brings bounds that widen back to where they were. */
      std::array<double, 2>
      extreme_times() const;

      std::function<Interval(double)> function;

      /** Null if they are constant. */
      std::shared_ptr<History> history = {};

      /** If set: c and g of a state u = c + g.x that is at rest, and that the
       * solution never falls below. */
      std::optional<std::array<double, 4>> rest_state = {};
    };
  } // namespace internal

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

  private:
    friend internal::Adapter;

    internal::BoundsInTime core;
  };
} // namespace DDG

#endif
