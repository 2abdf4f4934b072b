#ifndef ddg_operator_resolution_resolution_watch_h
#define ddg_operator_resolution_resolution_watch_h

#include <ddg/time/resolution.h>

#include "operator/operator.h"
#include "operator/stage_parts.h"
#include "suspect.h"

namespace DDG::internal
{
  /**
   * Estimates a run's error in space, and says whether its mesh is too coarse.
   *
   * The last solution's jumps give the error that is made now. But a solution
   * can be smooth and wrong, because it was not resolved earlier. So the run is
   * looked at a few times on its way, and three things are remembered: the
   * largest error that diffusion has not wiped out, the time by which the
   * limiter has put the solution ahead, and the thinnest front. Layers that the
   * scheme never sees are found in the diffusion's formula. The estimate is the
   * root of the sum of the squares.
   */
  template <int dim>
  class ResolutionWatch
  {
  public:
    /** For unknown number @p c, whose @p parts they are. Both must outlive it.
     * The States have all unknowns. */
    ResolutionWatch(StageParts<dim>   &parts,
                    Operator          &whole,
                    const unsigned int c)
      : parts(parts)
      , whole(whole)
      , op(whole[c])
      , c(c)
    {
    }

    /** Before the first step and after each, with the @p solution and its @p
     * range. It asks whether the @p limiter_feeds_back into a diffusive run. */
    void
    follow(const State                 &solution,
           const Interval              &range,
           const double                 time,
           const std::uint64_t          n_steps,
           const std::function<bool()> &limiter_feeds_back);

    /** For the run's last @p state. One that @p is_steady has forgotten its
     * way. */
    Resolution
    assess(const State    &state,
           const Interval &range,
           const double    time,
           const bool      is_steady);

    void
    transfer(SavedState &state);

  private:
    /** What is left of the `earlier` error at a @p time. */
    double
    remainder_at(const double time) const;

    /** An error that has no cause of its own gets that of the `earlier` one, if
     * that explains most of it. */
    Suspect<dim>
    traced_back(Suspect<dim> now, const double time) const;

    /** The root mean square of the rate at which the means of @p u change. */
    double
    speed_of(const State &u, const Interval &range, const double time);

    StageParts<dim>   &parts;
    Operator          &whole;
    Component         &op;
    const unsigned int c;

    /**
     * The error of `earlier` has the units of u, and that of `front` is
     * relative.
     */
    Suspect<dim> earlier, front;

    /** See JumpEstimate. */
    double earlier_time = 0., decay_rate = 0., largest_variation = 0.,
           lead = 0., lack = 0.;

    std::optional<double> start;
  };

  /** The sentences of Resolution::warning. */
  template <int dim>
  std::string
  describe(const Suspect<dim> &suspect,
           const double        estimate,
           const Problem<dim> &problem);
} // namespace DDG::internal

#endif
