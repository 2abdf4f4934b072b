#ifndef ddg_time_step_limit_h
#define ddg_time_step_limit_h

#include <ddg/operators/problem.h>
#include <ddg/time/time_method.h>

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
    /** The limits of @p problem under @p method. */
    explicit StepLimit(const Problem<dim> &problem,
                       const TimeMethod    method = TimeMethod::ssp_rk3);

    /**
     * The longest Euler step that keeps every cell mean within the range. For a
     * linear problem it is sharp.
     */
    double
    bound_limit(const Interval &range, const double time) const;

    /**
     * $2 / \rho$, where $\rho$ estimates the spectral radius of the operator
     * with its coefficients frozen at their largest. For TimeMethod::ssp_rk43
     * it is $4 / \rho$, falling to $3 / \rho$ as convection takes over.
     */
    double
    stability_limit(const Interval &range, const double time) const;

    /**
     * 0.9 times the smaller of the two. For TimeMethod::ssp_rk43 the bound
     * limit counts twice.
     */
    double
    safe_step(const Interval &range, const double time) const;

  private:
    struct Rates;
    std::shared_ptr<Rates> rates;
  };
} // namespace DDG

#endif
