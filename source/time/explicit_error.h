#ifndef ddg_time_explicit_error_h
#define ddg_time_explicit_error_h

#include "error_scale.h"
#include "stepper.h"

namespace DDG::internal
{
  /** Judges explicit steps where the unknowns act on each other through
   * gradients, fluxes or steady unknowns.
   *
   * Such a feedback has rates of its own, which no coefficient shows: charges
   * screen each other, and layers oscillate. So the step is held to an estimate
   * of its error, which also keeps it stable. Each cell's mean may have what an
   * ErrorScale allows it for a whole run, since the estimate is that of a
   * method of lower order.
   */
  class ExplicitError
  {
  public:
    /** @p op must outlive it. */
    ExplicitError(Operator &op, const std::optional<double> tolerance)
      : op(op)
    {
      for (unsigned int c = 0; c < op.size(); ++c)
        scales.emplace_back(op[c], tolerance);
    }

    /** The largest error of any cell, over what that may have. @p before holds
     * each unknown's values at the step's start. */
    double
    measure(const Attempt &attempt, const Ranges &before, const double time)
    {
      // Each cell may have this share of the unknown's range, since the tails
      // of a front have no digits.
      constexpr double least_share = 1e-5;

      const State u    = op.u_of(attempt.result, time);
      double      most = 0.;
      for (unsigned int c = 0; c < op.size(); ++c)
        {
          // What rises from nothing looks alike in a step of any length.
          if (op[c].character.is_steady || magnitude(before[c]) == 0.)
            continue;

          scales[c].set_values(hull(op[c].covered, attempt.report[c].range));
          const ErrorScale::Allowance allowed =
            scales[c].allowance_for(u.component(c), time);
          const std::vector<double> errors =
            op[c].graph().means(attempt.error.component(c));
          const double least =
            least_share * width(hull(op[c].covered, attempt.report[c].range));
          const Secants secants = op[c].space.secants();
          for (std::size_t cell = 0; cell < errors.size(); ++cell)
            most = std::max(
              most,
              std::abs(errors[cell]) /
                (secants.slope(cell) * std::max(allowed[cell], least)));
        }
      return op.comm.max(most);
    }

    /** The step to try after one of that @p length has had the given measure of
     * its @p error. */
    static double
    next_step(const double length, const double error)
    {
      // The estimate grows as the cube of the step. The next step aims a little
      // below its limit, and one odd estimate cannot move it far.
      constexpr double safety = 0.85, most_shrinkage = 0.1, most_growth = 3.;
      return length * std::clamp(safety * std::cbrt(step_from_rate(error)),
                                 most_shrinkage,
                                 most_growth);
    }

  private:
    Operator              &op;
    std::deque<ErrorScale> scales;
  };
} // namespace DDG::internal

#endif
