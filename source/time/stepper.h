#ifndef ddg_time_stepper_h
#define ddg_time_stepper_h

#include <ddg/time/time_method.h>

#include <functional>
#include <memory>

#include "base/saved_state.h"
#include "limiters/repair.h"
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

    /** For long steps: the error in L2 that the step may have. */
    double tolerance = 0.;

    /** For stabilised methods: the flux to use, and the spectral radius with
     * it. */
    std::optional<Variant> variant         = {};
    double                 spectral_radius = 0.;

    /** For a method that looks ahead: until when the run goes on undisturbed,
     * and the error that a result may have. */
    double                              horizon       = 0.;
    std::function<double(CellVector &)> tolerance_for = {};

    /** The time at a @p share of the step, for the data. */
    double
    time_at(const double share) const
    {
      return std::clamp(share == 1. ? end : begin + share * (end - begin),
                        data_times.lower,
                        data_times.upper);
    }

    /** For the right-hand side of the solution in @p source, whatever its
     * values. */
    StageRequest
    rate_of(const unsigned int source,
            const unsigned int destination,
            const double       share) const
    {
      return {source,
              source,
              destination,
              1.,
              time_at(share),
              0.,
              range,
              {-infinity, infinity, 0., false},
              true,
              true,
              {},
              variant};
    }
  };

  /** What a step has cost besides its stages. */
  struct SolverWork
  {
    std::uint64_t solves = 0, factorizations = 0, iterations = 0;

    /** The solves that an exact solver would have needed. */
    std::uint64_t essential_solves = 0;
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

    /** Of a long step: the method's own estimate of its error in L2, if it has
     * one. */
    std::optional<double> error  = {};
    Repair                repair = {};
    SolverWork            work   = {};

    /** Why the step has no result, as the end of a sentence. */
    std::string failure = {};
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

    /** Infinite for a method that takes long steps. */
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
  const TimeMethodEntry &
  entry_of(const TimeMethod method);

  inline std::unique_ptr<Stepper>
  make_stepper(const TimeMethod method)
  {
    return entry_of(method).make();
  }
} // namespace DDG::internal

#endif
