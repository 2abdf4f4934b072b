#include <ddg/time/step_limit.h>

#include "dealii/engines.h"
#include "model/problem_grid.h"
#include "model/velocity/velocity_sampler.h"
#include "time/stepper.h"

namespace DDG
{
  using namespace DDG::internal;

  /**
   * Finds the limits as their reciprocals, which add up over the terms and may
   * be zero. Copies of a StepLimit share it, so a mutex guards its samples.
   */
  template <int dim>
  struct StepLimit<dim>::Rates
  {
    Rates(const Problem<dim> &problem, const TimeMethod method)
      : problem(problem)
      , reach(make_stepper(method)->reach())
      , grid(grid_of(problem))
      , sampler(problem, grid)
      , source(this->problem, *grid)
    {
    }

    /**
     * One over the bound limit of an Euler step, and if wanted one over the
     * method's stability limit. With r the bound rate of the fluxes, they are
     *
     *   r + reaction.bound,
     *   (r stiffness + reaction.slope / 2) / reach.
     */
    std::pair<double, double>
    at(const Interval &range, const double time, const bool stability_too)
    {
      AssertThrow(
        !is_empty(range) && std::isfinite(width(range)),
        ExcInvalidInput("A step limit needs a finite range of values, not [",
                        range.lower,
                        ", ",
                        range.upper,
                        "]."));
      grid->check_mesh_unchanged();

      const std::lock_guard<std::mutex> lock(mutex);
      const VelocityTable<dim>         *velocity = sampler.at(time);
      const double        rate = bound_rate.at(range, time, velocity);
      const ReactionRates reaction =
        reaction_rates(problem, *grid, source, range, time);
      AssertThrow(
        reaction.ramp == 0. ||
          !dependence_of(problem.equation().terms(), Term::source).on_solution,
        ExcInvalidInput(
          "At t = ",
          time,
          " u is near a bound at which a sink jumps or is infinitely steep, "
          "so no step keeps that bound.\nTimeIntegrator takes such a sink. In "
          "a loop of your own, make it linear over the last thousandth of u's "
          "range."));
      return {rate + reaction.bound,
              stability_too ? (rate * stiffness(problem,
                                                grid,
                                                engine_factory<dim>(),
                                                reach,
                                                range,
                                                time,
                                                velocity) +
                               reaction.slope / euler_stability) /
                                reach.diffusion :
                              0.};
    }

    /** at(), with a failure on one rank reaching all. */
    std::pair<double, double>
    together(const Interval &range, const double time, const bool stability_too)
    {
      return grid->comm.together(
        [&]() { return at(range, time, stability_too); });
    }

    const Problem<dim>                     problem;
    const Reach                            reach;
    const std::shared_ptr<const Grid<dim>> grid;
    VelocitySampler<dim>                   sampler;
    ResolvedSource<dim>                    source;
    BoundRate<dim>                         bound_rate{problem, *grid};
    std::mutex                             mutex;
  };

  template <int dim>
  StepLimit<dim>::StepLimit(const Problem<dim> &problem,
                            const TimeMethod    method)
    : rates(std::make_shared<Rates>(problem, method))
  {
  }

  template <int dim>
  double
  StepLimit<dim>::bound_limit(const Interval &range, const double time) const
  {
    return step_from_rate(rates->together(range, time, false).first);
  }

  template <int dim>
  double
  StepLimit<dim>::stability_limit(const Interval &range,
                                  const double    time) const
  {
    return step_from_rate(rates->together(range, time, true).second);
  }

  template <int dim>
  double
  StepLimit<dim>::safe_step(const Interval &range, const double time) const
  {
    const auto [bound, stability] = rates->together(range, time, true);
    return step_safety *
           step_from_rate(std::max(bound / rates->reach.diffusion, stability));
  }

  template class StepLimit<1>;
  template class StepLimit<2>;
  template class StepLimit<3>;
} // namespace DDG
