#ifndef ddg_time_time_method_h
#define ddg_time_time_method_h

#include <array>
#include <vector>

namespace DDG
{
  /**
   * The time methods. The first two are third-order strong-stability-preserving
   * Runge-Kutta methods: convex combinations of Euler steps, which keep the
   * bounds. The next two take *long steps*, whose length follows from
   * TimeSettings::tolerance. After each, a MeanRepair and the limiter restore
   * the bounds.
   */
  enum class TimeMethod
  {
    /** Three stages, each an Euler step as long as the step. */
    ssp_rk3,

    /**
     * Four stages of half the step. So the step may be twice as long, or 1.5
     * times where convection limits it, and a run takes up to a third less
     * time.
     */
    ssp_rk43,

    /** The second-order Runge-Kutta-Chebyshev method. It needs no matrix, and s
       stages reach $s^2 / 3$ times as far as an Euler step of diffusion. */
    chebyshev,

    /** An L-stable Runge-Kutta method that suits the problem, with Newton's
       method, or for linear diffusion the exponential of the matrix. */
    implicit,

    /** Whichever is cheapest, as the run goes. For a given step it is
       `ssp_rk3`. */
    automatic,
  };

  namespace internal
  {
    /**
     * One stage in Shu-Osher form. Times are fractions of the step.
     */
    struct SSPStage
    {
      double weight, time, result_time;
    };

    /** A strong-stability-preserving method, as a list of Euler stages. */
    struct SSPScheme
    {
      /** The step over a stage's Euler step. */
      double                reach;
      std::vector<SSPStage> stages;
    };

    /** The stages of a @p method. Throws unless it is an SSP method. */
    SSPScheme
    ssp_scheme(const TimeMethod method);
  } // namespace internal
} // namespace DDG

#endif
