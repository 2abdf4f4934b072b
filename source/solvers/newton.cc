#include <ddg/time/newton.h>

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace DDG::internal
{
  namespace
  {
    // So many iterations give ten digits at the slowest contraction, even with
    // many Jacobians.
    constexpr unsigned int most_newton_iterations = 200;

    // Above this ratio of successive updates, a new Jacobian saves work.
    constexpr double slowest_contraction = 0.4;

    // A residual that falls so far in one update shows that the equations are
    // all but linear, and the Jacobian right.
    constexpr double linear_fall = 1e-6;

    // The error may fall this much less than the residual does.
    constexpr double margin_of_fall = 10.;

    // An old Jacobian that is too stiff gives small updates far from the
    // solution. If the residual does not fall, only one this small is trusted.
    constexpr double negligible_update = 1e-3;

    /** Move along the update, and cut it back if the residual is not finite, or
     * if that grows clearly and one @p may_shorten it. Returns the new
     * residual, and the share of the update that was taken. */
    std::pair<double, double>
    apply_update(NewtonProblem &problem,
                 const double   residual,
                 const bool     may_shorten)
    {
      // At a kink the residual need not fall, so only clear growth counts. Two
      // cuts are enough to stay near where the Jacobian was found.
      constexpr double most_rise = 2., cut = 0.25, least_share = cut * cut;
      for (double share = 1.;; share *= cut)
        {
          problem.move(share);
          const double now = problem.find_residual();
          if (share == least_share ||
              (std::isfinite(now) &&
               (!may_shorten || now <= most_rise * residual)))
            return {now, share};
        }
    }
  } // namespace

  // All sizes are in units of the tolerance. The iteration ends once the
  // residual is small, or the error that an update leaves is estimated to be at
  // most one. That estimate starts from the update's own size. If updates
  // shrink evenly by a ratio q, those still to come add up to q / (1 - q) times
  // the last. Equations that are linear, or whose residual falls as if they
  // were, leave less still.
  NewtonResult
  solve_by_newton(NewtonProblem &problem)
  {
    NewtonResult result;
    double       residual = problem.find_residual(), last_update = HUGE_VAL;
    bool         wants_jacobian = !problem.has_jacobian;
    for (unsigned int iteration = 0;
         iteration < most_newton_iterations && std::isfinite(residual);
         ++iteration)
      {
        const bool is_fresh = std::exchange(wants_jacobian, false);
        if (is_fresh &&
            (result.n_linearizations == problem.most_linearizations ||
             !problem.linearize(result.n_linearizations++)))
          break;
        const double update = problem.find_update();
        if (!std::isfinite(update))
          break;

        // An old Jacobian's update is dropped if it has grown.
        const double contraction = is_fresh ? 0. : update / last_update;
        result.contraction       = std::max(result.contraction, contraction);
        wants_jacobian           = contraction > slowest_contraction;
        if (contraction >= 1. && update > problem.noise)
          continue;

        const double before = residual;
        double       share  = 1.;
        std::tie(residual, share) =
          apply_update(problem, before, problem.searches_line && update > 1.);

        double error = update;
        if (iteration == 0 && !is_fresh &&
            residual > slowest_contraction * before)
          error /= negligible_update;

        // Updates that stall even with a Jacobian from this solve may be all
        // round-off.
        if (wants_jacobian && result.n_linearizations > 0)
          error /= problem.noise;
        if (problem.contracts_evenly && share == 1.)
          {
            if (contraction > 0. && !wants_jacobian)
              error *= contraction / (1. - contraction);
            if (problem.is_exact)
              error = std::min(error, linear_fall * update);
            if (residual <= linear_fall * before)
              error =
                std::min(error, margin_of_fall * update * residual / before);
          }

        // Where Jacobians keep failing, the solution is hardly determined.
        const double enough =
          result.n_linearizations > 1 && problem.small_residual > 0. ?
            1. :
            problem.small_residual;
        result.has_converged =
          residual < enough || (error <= 1. && std::isfinite(residual) &&
                                problem.is_residual_plausible());
        if (result.has_converged)
          break;

        // A small update with an implausible residual shows a wrong Jacobian.
        wants_jacobian |= error <= 1.;
        last_update = update;
      }
    return result;
  }
} // namespace DDG::internal
