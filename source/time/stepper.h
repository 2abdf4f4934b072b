#ifndef ddg_time_stepper_h
#define ddg_time_stepper_h

#include <ddg/time/time_method.h>

#include <memory>

#include "base/saved_state.h"
#include "stage/discretization.h"

namespace DDG::internal
{
  /** One step from `begin` to `end` of the solution in `slot`. */
  struct StepRequest
  {
    /** Slot number @p k of those that the step may overwrite. */
    unsigned int
    spare_slot(const unsigned int k) const
    {
      return k < slot ? k : k + 1;
    }

    unsigned int slot;

    /** Holds the solution and the boundary data. */
    Interval range;
    double   begin, end;

    /** A mean may stray by this multiple of round-off. */
    double leniency = 1.;

    /** The data are evaluated within this; see Period::inside. */
    Interval data_times = {};

    /** Whether only the step's result must be limited. */
    bool may_limit_once = false;

    /** See StageRequest::slopes. */
    std::optional<TVBSettings> slopes = {};
  };

  struct StepOutcome
  {
    /** Of the last state that was limited, with the worst violation of any. */
    BoundsReport report;

    /** What the step has cost, in evaluations of the right-hand side. */
    unsigned int n_stages;

    /** Where the new solution is. */
    unsigned int slot;

    /** Holds the results of all stages that succeeded. */
    Interval reached = empty_interval;

    /** The mass that the step has added. */
    MassRates added = {};
  };

  /** How much longer than an Euler step a method's step may be. */
  struct Reach
  {
    /** For the bounds, and for the real spectrum of diffusion. */
    double diffusion;
    double convection;
  };

  /**
   * A time method: how to try one step, what that costs, and what it must save.
   *
   * TimeIntegrator does the rest. It chooses the step from the method's reach,
   * lands on end times, keeps the budget, and accepts an outcome or tries again
   * with a shorter step. A Stepper sees space only as a Discretization, so it
   * serves every operator, shape and number of ranks.
   *
   * To add the method `name`, give TimeMethod that enumerator, and define
   * `make_name()` in `methods/name.cc`. The build lists that folder's files.
   */
  class Stepper
  {
  public:
    virtual ~Stepper() = default;

    virtual Reach
    reach() const = 0;

    /** The request's slot stays intact, so that a failed step can be redone. */
    virtual StepOutcome
    try_step(Discretization &space, const StepRequest &request) = 0;

    /** Save or restore whatever the method carries from step to step. */
    virtual void
    transfer(SavedState & /*state*/)
    {
    }
  };

  struct TimeMethodEntry
  {
    TimeMethod method;

    /** In parameter files: the enumerator's, with hyphens. */
    std::string name;
    std::unique_ptr<Stepper> (*make)();
  };

  /** In the order of TimeMethod. */
  const std::vector<TimeMethodEntry> &
  time_methods();

  /** Throws for a value that no method has. */
  std::unique_ptr<Stepper>
  make_stepper(const TimeMethod method);
} // namespace DDG::internal

#endif
