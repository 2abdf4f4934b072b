#ifndef ddg_model_monotone_inverse_h
#define ddg_model_monotone_inverse_h

#include <ddg/scheme/interval.h>

#include <functional>
#include <vector>

namespace DDG::internal
{
  /**
   * Solves f(u) = y at many points, each of which has its own increasing f.
   * Where y falls into a jump of f, the result is the place of the jump.
   *
   * It is the secant method, kept safe by bisection. All points take their
   * steps together, so f is always asked for whole arrays. A point remembers
   * its last step and its last jump. So a y that has not changed costs nothing,
   * and one that has changed a little costs two or three evaluations.
   *
   * f is never evaluated outside the bounds. Beyond them it goes on with its
   * slope at the bound.
   */
  class MonotoneInverse
  {
  public:
    /** Given the numbers of some points and a u for each, it returns their
     * values. */
    using Function =
      std::function<std::vector<double>(const std::vector<unsigned int> &points,
                                        const std::vector<double>       &u)>;

    MonotoneInverse(const std::size_t n_points, Function f);

    /** The @p typical values of u give the scales. The slopes at the bounds are
     * secants over a millionth of their width. */
    void
    set_domain(const Interval &bounds, const Interval &typical);

    /** Call it when f has changed, and then set_domain(). */
    void
    forget();

    /** One y and one u for each point. u is NaN where there is none. */
    void
    solve(const double *y, double *u);

  private:
    struct Sample
    {
      double u = NAN, f = NAN;
    };

    /** A point's last problem, its last sample, and du/df near that. */
    struct Memory
    {
      double y = NAN, result = NAN;
      Sample last       = {};
      double over_slope = NAN;
    };

    /** What a point seldom needs. */
    struct Limits
    {
      std::array<Sample, 2> jump        = {};
      std::array<double, 2> at_bounds   = {{-infinity, infinity}},
                            over_slopes = {};
      double typical_rise               = 0.;
    };

    struct Search;

    /** Start a @p search. Returns whether f is needed at its next value. */
    bool
    begin(Search &search);

    /**
     * Narrow the bracket by the last sample, and choose the next value. Returns
     * false once the result is known.
     */
    bool
    step(Search &search);

    /**
     * Record the @p value of f at the search's next value, and the new secant.
     */
    void
    take_in(Search &search, const double value);

    const Function      f;
    std::vector<Memory> memory;
    std::vector<Limits> limits;
    Interval            bounds = empty_interval, typical = empty_interval;
  };
} // namespace DDG::internal

#endif
