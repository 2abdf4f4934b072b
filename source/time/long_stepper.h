#ifndef ddg_time_long_stepper_h
#define ddg_time_long_stepper_h

#include "stepper.h"

namespace DDG::internal
{
  /**
   * A method whose steps are stable but far too long to keep the bounds. It
   * takes a *free* step, without any limiter, in which the equation is
   * continued linearly beyond the bounds. Then the budget is closed, the means
   * are repaired, and the result is limited once.
   */
  class LongStepper : public Stepper
  {
  public:
    /** Throws if mass has appeared or vanished that nothing explains. */
    Attempt
    try_step(Operator &op, const Step &step) final;

    Attempt
    interpolate(Operator      &op,
                const Step    &step,
                const Attempt &whole,
                const double   share) final;

  protected:
    struct FreeStep
    {
      State result;

      /** The mass that the step has added, by the budget. */
      MassRates added;

      /** How much more than that the result has, because equations were solved
       * only to a tolerance. It is NaN if that is not known. */
      double left_by_solver = 0.;

      /** See Linearization::losses_in(). */
      MassRates losses;

      /** How many times the step may magnify round-off. */
      double magnification = 1.;

      /** If set, it is applied to the result once the budget is closed. */
      std::function<void(State &)> finish;

      /** See Attempt::failure. */
      std::string failure;
    };

    virtual FreeStep
    take_free_step(Operator &op, const Step &step) = 0;

    /** The same up to a @p share of the last step, from what that has found. */
    virtual FreeStep
    part_of_step(Operator      &op,
                 const Step    &step,
                 const Attempt &whole,
                 const double   share) = 0;

  private:
    /** Returns the mass by which the budget was open. */
    static double
    close_budget(Operator &op, const Step &step, FreeStep &free);
  };

  /** Bring the @p attempt's result within the bounds at that @p time. Mass that
   * finds no room is taken off the budget's open entries. */
  void
  restore_bounds(Operator                         &op,
                 const double                      time,
                 Attempt                          &attempt,
                 const std::optional<TVBSettings> &slopes = {});

  /**
   * A repair would hide a bound that does not hold. So this tries explicit
   * steps, well within their @p limit and no longer than @p most, from the @p
   * attempt's result, at the end of the @p step, and throws if a mean strays in
   * proportion to their length.
   */
  void
  check_bounds_hold(Operator      &op,
                    const Step    &step,
                    const Attempt &attempt,
                    const double   limit,
                    const double   most);

  inline constexpr const char *false_bounds_advice =
    "the bounds do not hold for this problem, or F' or s' is unbounded.\nA "
    "source, a boundary flux, or a flow that converges or meets a wall can "
    "each break a bound.";
} // namespace DDG::internal

#endif
