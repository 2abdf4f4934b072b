#ifndef ddg_time_long_stepper_h
#define ddg_time_long_stepper_h

#include "restore_bounds.h"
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
      Budgets added;

      /** How much more than that the result has, because equations were solved
       * only to a tolerance. It is NaN if that is not known. */
      ByUnknown<double> left_by_solver;

      /** See Linearization::losses_in(). */
      Budgets losses;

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
    /** Make the mass of unknown @p c agree with its budget. Returns by how much
     * they differed. */
    static double
    close_budget(Operator          &op,
                 const unsigned int c,
                 const Step        &step,
                 FreeStep          &free);
  };

} // namespace DDG::internal

#endif
