#ifndef ddg_time_time_method_h
#define ddg_time_time_method_h

#include <array>

namespace DDG
{
  /**
   * The third-order strong-stability-preserving Runge-Kutta methods. Both are
   * convex combinations of Euler steps, so both keep the bounds.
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
    ssp_rk43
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

    struct SSPScheme
    {
      /** The step over a stage's Euler step. */
      double                  reach;
      unsigned int            n_stages;
      std::array<SSPStage, 4> stages;

      const SSPStage *
      begin() const
      {
        return stages.data();
      }

      const SSPStage *
      end() const
      {
        return begin() + n_stages;
      }
    };

    constexpr SSPScheme
    ssp_scheme(const TimeMethod method)
    {
      if (method == TimeMethod::ssp_rk3)
        return {
          1., 3, {{{1., 0., 1.}, {1. / 4., 1., 0.5}, {2. / 3., 0.5, 1.}}}};
      return {
        2.,
        4,
        {{{1., 0., 0.5}, {1., 0.5, 1.}, {1. / 3., 1., 0.5}, {1., 0.5, 1.}}}};
    }
  } // namespace internal
} // namespace DDG

#endif
