#ifndef ddg_time_implicit_equation_h
#define ddg_time_implicit_equation_h

#include <ddg/time/newton.h>

#include "solvers/linearization.h"
#include "step_planner.h"

namespace DDG::internal
{
  /**
   * $E(z) - \tau L(z) = b$, for Newton's method; see Linearization. An implicit
   * stage has a given b. A steady state is the limit of a huge $\tau$, with
   * b = E(z) at each iterate.
   */
  class ImplicitEquation : public NewtonProblem
  {
  public:
    /** It starts from @p z, and leaves the iterate there. */
    ImplicitEquation(Linearization     &system,
                     const StepPlanner &planner,
                     const double       time,
                     const double       tau,
                     State             &z);

    double
    find_residual() override;

    bool
    linearize(const unsigned int n_earlier) override;

    double
    find_update() override;

    void
    move(const double share) override;

    bool
    is_residual_plausible() override;

    /** b - E(z) + tau L(z), and what L does to the mass, at the iterate. */
    State   residual;
    Budgets rates;

  protected:
    /** Turn L(z), in `residual`, into the residual. */
    virtual void
    complete_residual() = 0;

    /** Adjust a new `update`, and the tolerances that depend on it. */
    virtual void
    note_update() = 0;

    /** The size of an update or a residual, over the tolerance. */
    virtual double
    measure(const State &values) const = 0;

    /** Call `change()`, and undo what it does to the `residual` of the steady
     * unknowns. */
    void
    change_evolving(const std::function<void()> &change);

    /** Set the limits that follow from each unknown's @p tolerance, a norm in
     * L2 of which the measure is one. */
    void
    set_tolerance(const std::vector<double> &tolerance,
                  const double               least_noise = 1.);

    Linearization     &system;
    const StepPlanner &planner;
    const StepPlan    &plan;
    const double       time;
    double             tau;
    State             &z, before, update;

  private:
    /** Whether a reaction's slope varies by more than a step can follow. */
    bool
    is_stiff() const
    {
      return tau * plan.reaction.bend > 1.;
    }

    std::vector<double> tolerance_in_l2;
  };
} // namespace DDG::internal

#endif
