#ifndef ddg_time_step_limit_h
#define ddg_time_step_limit_h

#include <ddg/operators/problem.h>

#include <memory>

namespace DDG
{

  /**
   * How long an explicit step may be while the solution and the boundary data
   * lie in a given, finite range. A limit is infinite if nothing sets one.
   *
   * Each call costs tens of fused stages. TimeIntegrator reuses the results for
   * as long as they hold.
   */
  template <int dim>
  class StepLimit
  {
  public:
    /** The limits of @p problem. */
    explicit StepLimit(const Problem<dim> &problem);

    /**
     * The longest Euler step that keeps every cell mean within the range. For a
     * linear problem it is sharp.
     */
    double
    bound_limit(const Interval &range, const double time) const;

    /**
     * $2 / \rho$, where $\rho$ estimates the spectral radius of the operator
     * with its coefficients frozen at their largest.
     */
    double
    stability_limit(const Interval &range, const double time) const;

    /**
     * 0.9 times the smaller of the two.
     */
    double
    safe_step(const Interval &range, const double time) const;

  private:
    struct Rates;
    std::shared_ptr<Rates> rates;
  };
} // namespace DDG

#endif
