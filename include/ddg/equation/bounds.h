#ifndef ddg_equation_bounds_h
#define ddg_equation_bounds_h

#include <ddg/scheme/interval.h>

#include <functional>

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

  private:
    std::function<Interval(double)> function;
  };
} // namespace DDG

#endif
