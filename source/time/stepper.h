#ifndef ddg_time_stepper_h
#define ddg_time_stepper_h

#include <ddg/time/time_method.h>

#include "operator/limiters/repair.h"
#include "outlook.h"

namespace DDG::internal
{
  /** One step of a solution from `begin` to `end`. */
  struct Step
  {
    double
    length() const
    {
      return end - begin;
    }

    /** The time at a @p share of the step, for the data. */
    double
    time_at(const double share) const
    {
      return std::clamp(share == 1. ? end : begin + share * length(),
                        data_times.lower,
                        data_times.upper);
    }

    State  start;
    double begin = 0., end = 0.;

    /** The data are evaluated within this; see Period::inside. */
    Interval data_times = {};

    SlopeSettings slopes = {};

    /** For explicit steps: a mean may stray by this multiple of round-off. */
    double leniency = 1.;

    /** For explicit steps: whether only the result must be limited. */
    bool may_limit_once = false;

    /** Whether to fill Attempt::unlimited. An explicit step then limits
     * nothing at all, and has no other result. */
    bool keeps_unlimited = false;

    /** For explicit steps: whether to fill Attempt::error. */
    bool estimates_error = false;

    /** For long steps. */
    const Outlook *outlook = nullptr;
  };

  /** What has come of a Step. */
  struct Attempt
  {
    bool
    is_unlimited() const
    {
      return unlimited && unlimited.shares_numbers_with(result);
    }

    bool
    is_repaired() const
    {
      return repair.any([](const Repair &own) { return own.norm > 0.; });
    }

    bool
    has_left_over() const
    {
      return repair.any(std::mem_fn(&Repair::has_left_over));
    }

    State result;

    /** The report on the last state that was limited, with the worst violation
     * of any. */
    Reports report = {};

    /** Holds the results of all stages that succeeded. */
    Ranges reached = {};

    /** The mass that the step has added. */
    Budgets added = {};

    /** Of a long step: what closing the budget has changed the mass by, and the
     * repair. */
    ByUnknown<double> corrected = {};
    ByUnknown<Repair> repair    = {};

    /** Why a long step has no result, as the end of a sentence. */
    std::string failure = {};

    /** The result before any repair or limiting, and what Operator::measure()
     * says of it. See DeferredLimiter. */
    State   unlimited        = {};
    Reports unlimited_report = {};

    /** Of an explicit step: its result less one of lower order. */
    State error = {};
  };

  /**
   * A time method. It states what a step costs, how long it may be and how
   * large its error is, tries steps, and interpolates within them.
   *
   * The Controller does the rest, and knows no method by name. To add one,
   * define `make_name()` in `methods/name.cc`: the build lists that folder.
   * Derive from SSPStepper for an explicit method that keeps the bounds, and
   * from LongStepper for any other.
   */
  class Stepper
  {
  public:
    virtual ~Stepper() = default;

    /** The value of `Time/Method` that selects it. Steppers may share one. */
    virtual std::string
    name() const = 0;

    /** See SSPStepper for the reach. It is infinite for a method that takes
     * long steps. */
    virtual Reach
    reach() const
    {
      return {infinity, infinity};
    }

    bool
    is_long() const
    {
      return reach().diffusion == infinity;
    }

    virtual ErrorModel
    error_model(const Outlook &) const = 0;

    /** Whether steps of any length are stable, so that it can start a run where
     * explicit steps would be absurdly short. */
    virtual bool
    is_always_stable() const
    {
      return false;
    }

    /** Whether it can take the next step. */
    virtual bool
    suits(const Outlook &) const
    {
      return true;
    }

    /** The longest step that it can take, whatever the error is. */
    virtual double
    longest_step(const Outlook &outlook) const = 0;

    /** The work of a step of that @p length; see Prices. */
    virtual double
    cost(const Outlook &outlook, const double length) const = 0;

    /** The further work before its first step. */
    virtual double
    entry_cost(const Outlook &) const
    {
      return 0.;
    }

    /** A step that is so much cheaper than the @p wanted one that it is the
     * better choice, if there is one. */
    virtual std::optional<double>
    cheaper_step(const Outlook &, const double /*wanted*/) const
    {
      return std::nullopt;
    }

    /** The step's start stays intact, so that it can be redone. */
    virtual Attempt
    try_step(Operator &op, const Step &step) = 0;

    /** The error of the last step, over what the whole run may have. The
     * ErrorControl has looked at the result. Nothing, if it cannot be told
     * yet. */
    virtual std::optional<double>
    estimate_error(const Step &step) const
    {
      return step.outlook->errors.last_error(error_model(*step.outlook));
    }

    /** After each attempt, with its @p work. */
    virtual void
    note_verdict(const Step &,
                 const bool /*is_accepted*/,
                 const double /*work*/)
    {
    }

    /** The dense output: the `result` at a @p share of the last step, and what
     * has been `added` until then, so that the budget closes. The @p whole step
     * has given the other. The result is neither repaired nor limited. */
    virtual Attempt
    interpolate(Operator      &op,
                const Step    &step,
                const Attempt &whole,
                const double   share) = 0;

    /** Whether the dense output is only a polynomial through a step that is far
     * longer than the fastest modes. The equation then magnifies its error by
     * the stiffness. */
    virtual bool
    has_rough_dense_output() const
    {
      return is_long();
    }

    /** The next step does not go on from the last. */
    virtual void
    forget()
    {
    }

    /** Save or restore whatever the method carries from step to step. */
    virtual void
    transfer(SavedState &)
    {
    }
  };

  /** A file of `methods`. */
  struct StepperKind
  {
    std::string                               file;
    std::function<std::unique_ptr<Stepper>()> make;
  };

  std::vector<StepperKind> &
  stepper_kinds();

  /** The values of `Time/Method`. One that has no enumerator gets a number
   * after theirs. */
  std::vector<std::string>
  method_names();

  /** Throws for a value that no method has. */
  std::string
  name_of(const TimeMethod method);

  TimeMethod
  method_named(const std::string &name);

  /** The first Stepper of that method. For `automatic` it is SSP-RK3. */
  std::unique_ptr<Stepper>
  make_stepper(const TimeMethod method);

  /** The method named if that is explicit, or else the one that takes the
   * explicit steps beside it. */
  TimeMethod
  explicit_method_for(const TimeMethod method, const bool is_step_fixed);
} // namespace DDG::internal

#endif
