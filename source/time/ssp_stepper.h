#ifndef ddg_time_ssp_stepper_h
#define ddg_time_ssp_stepper_h

#include "stepper.h"

namespace DDG::internal
{
  /**
   * A strong-stability-preserving Runge-Kutta method. Each stage is a convex
   * combination of the old solution and an Euler step from the stage before. So
   * if an Euler step keeps the means within the bounds, and each stage is
   * limited, the whole step does. It stops at the first stage that fails.
   *
   * A method's *reach* is how many times longer its step may be than the
   * longest Euler step that is stable and keeps the bounds. It may be less for
   * convection than for diffusion; see Reach.
   *
   * An inner stage is only of first order, and rightly overshoots a smooth
   * crest. Limiting it costs accuracy. So where that is allowed, a step is
   * first tried with free inner stages. If a mean then lies outside the bounds,
   * the step is redone with every stage limited, and so are a growing number of
   * the next.
   */
  class SSPStepper : public Stepper
  {
  public:
    SSPStepper(std::string  name,
               SSPScheme    scheme,
               const double reach_for_convection)
      : scheme(std::move(scheme))
      , own_name(std::move(name))
      , reach_for_convection(reach_for_convection)
    {
    }

    std::string
    name() const override
    {
      return own_name;
    }

    Reach
    reach() const override
    {
      return {scheme.reach, reach_for_convection};
    }

    /** A stable step of order three is far more accurate than the mesh. */
    ErrorModel
    error_model(const Outlook &) const override
    {
      return {3, 4, 0.};
    }

    double
    longest_step(const Outlook &outlook) const override
    {
      return outlook.plan().explicit_step();
    }

    double
    cost(const Outlook &outlook, const double) const override
    {
      return double(scheme.stages.size()) *
             (outlook.prices.evaluation + outlook.prices.settling);
    }

    Attempt
    try_step(Operator &op, const Step &step) override;

    /** Hermite's cubic, which takes two more evaluations. */
    Attempt
    interpolate(Operator      &op,
                const Step    &step,
                const Attempt &whole,
                const double   share) override;

    void
    transfer(SavedState &state) override;

    const SSPScheme scheme;

  private:
    /** If the inner stages @p are_free, they are neither checked nor
     * limited. */
    Attempt
    run_stages(Operator &op, const Step &step, const bool are_free) const;

    const std::string own_name;
    const double      reach_for_convection;

    /** How many steps still limit every stage, and how many did so last time.
     */
    unsigned int n_waiting = 0, last_wait = 0;
  };
} // namespace DDG::internal

#endif
