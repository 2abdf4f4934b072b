#include <ddg/time/time_integrator.h>

#include "coefficient_check.h"
#include "limiters/reporting.h"
#include "operators/cell_values.h"
#include "ssp_step.h"
#include "step_control.h"
#include "step_rates.h"

namespace DDG
{
  using namespace DDG::internal;

  namespace
  {
    // A rejection halves the step. It grows back so slowly that a lasting cause
    // wastes under 1% of the steps.
    constexpr double recovery = 1.005, least_reduction = 1. / 1024.;

    // A step stretches by this much before it leaves a sliver at the end.
    constexpr double landing_slack = 1e-6;
  } // namespace

  template <int dim>
  class TimeIntegrator<dim>::Implementation
  {
  public:
    Implementation(StageParts &parts, TimeSettings settings)
      : parts(parts)
      , settings(std::move(settings))
      , control(parts)
    {
      const double fixed = this->settings.fixed_step.value_or(1.);
      AssertThrow(fixed > 0. && this->settings.maximum_step > 0.,
                  ExcInvalidInput("A time step must be positive."));
    }

    void
    load(const SolutionVector &u, const double start, const double end)
    {
      AssertThrow(start <= end && std::isfinite(end - start),
                  ExcInvalidInput(
                    "Cannot advance from t = ", start, " to t = ", end, "."));
      statistics.time = start;

      parts.engine->load(slot, u);
      const BoundsReport report = parts.engine->limit(
        slot, parts.enforcement(start, parts.range_of(u, start)));
      AssertThrow(report.succeeded(),
                  ExcInvalidInput("The starting value cannot be used. ",
                                  describe_failure(report, start)));
      range = report.range;
      statistics.worst_bound_violation =
        std::max(statistics.worst_bound_violation, report.violation);

      // A projection overshoots its data, but its means do not.
      if (is_empty(data_range))
        for (const Triangle &cell : parts.table->cells)
          data_range = hull(data_range, mean(cell.dofs.read(u)));
    }

    void
    store(SolutionVector &u)
    {
      parts.engine->store(slot, u);
    }

    double
    choose_step(const double end)
    {
      if (control.update(
            range, statistics.time, end, parts.engine->velocity_of(slot)))
        check_plan();

      const StepPlan &plan = control.plan();
      double          step = settings.fixed_step.value_or(
        reduction * std::min(step_safety * plan.limit, plan.window));
      step = std::min(step, settings.maximum_step);
      if (step > plan.limit)
        warn_once(warned_of_step,
                  Exception("The fixed step ",
                            step,
                            " may be unstable or break the bounds. "
                            "At t = ",
                            statistics.time,
                            " the safe step is ",
                            step_safety * plan.limit,
                            ".")
                    .message());

      if (!std::isfinite(step))
        step = end - statistics.time;
      statistics.last_time_step = step;
      if (statistics.stages == 0)
        statistics.first_time_step = step;
      return step;
    }

    void
    try_step(const double end)
    {
      const double time = statistics.time, step = choose_step(end);
      const double next =
        end - time <= step * (1. + landing_slack) ? end : time + step;
      AssertThrow(
        next > time,
        ExcRunFailed("At t = ",
                     time,
                     " the time step has fallen to ",
                     step,
                     ", too short to advance the time. The solution lies in [",
                     range.lower,
                     ", ",
                     range.upper,
                     "]."));

      const StepOutcome outcome =
        ssp_step(parts, slot, control.plan().range, time, next);
      statistics.stages += outcome.n_stages;
      if (!outcome.report.succeeded())
        return reject(outcome.report, (next - time) / step);

      slot      = outcome.slot;
      range     = outcome.report.range;
      reduction = std::min(1., recovery * reduction);

      statistics.time = next;
      ++statistics.steps;
      statistics.worst_bound_violation =
        std::max(statistics.worst_bound_violation, outcome.report.violation);
      if (settings.on_step)
        settings.on_step(statistics);
    }

    TimeStatistics statistics;

  private:
    void
    reject(const BoundsReport &report, const double share_taken)
    {
      const std::string failure = describe_failure(report, statistics.time);
      AssertThrow(!settings.fixed_step,
                  ExcRunFailed("",
                               failure,
                               "\nThe fixed step is ",
                               statistics.last_time_step,
                               ", and the safe step is ",
                               step_safety * control.plan().limit,
                               "."));
      AssertThrow(reduction > least_reduction,
                  ExcRunFailed("",
                               failure,
                               "\nShorter steps do not help: ",
                               report.finite ?
                                 "the bounds do not hold for this problem. "
                                 "Widen them, or remove one." :
                                 "check that the coefficients are defined for "
                                 "every value that u takes."));

      // A step that was cut to land may be far shorter than the chosen one.
      reduction *= 0.5 * std::clamp(share_taken, 0.25, 1.);
      ++statistics.rejected_steps;
    }

    void
    check_plan()
    {
      const double   time     = statistics.time;
      const Interval boundary = parts.boundary_range.at(time);
      const Interval bounds   = admissible_values(parts.problem, time);
      data_range              = hull(data_range, boundary);

      check_data_within_bounds("the Dirichlet data", boundary, bounds, time);

      const Terms    terms  = parts.problem.equation.terms();
      const Interval values = confine(hull(range, boundary), bounds);
      if (contains(checked_range, values) && !terms.diffusion.on_time &&
          !terms.flux.on_time)
        return;
      checked_range = hull(checked_range, values);

      if (const auto fault = find_coefficient_fault(parts, values, time))
        {
          const auto in_data =
            find_coefficient_fault(parts, confine(data_range, bounds), time);
          AssertThrow(!in_data, ExcInvalidInput("", *in_data));
          warn_once(warned_of_coefficient,
                    *fault + " That is outside the range of the data, so the "
                             "run goes on while it is finite.");
        }
    }

    void
    warn_once(bool &warned, const std::string &warning) const
    {
      if (!std::exchange(warned, true) && settings.on_warning)
        settings.on_warning(warning);
    }

    StageParts        &parts;
    const TimeSettings settings;
    StepControl        control;

    unsigned int slot      = 0;
    double       reduction = 1.;
    Interval range, data_range = empty_interval, checked_range = empty_interval;
    bool     warned_of_step = false, warned_of_coefficient = false;
  };

  template <int dim>
  TimeIntegrator<dim>::TimeIntegrator(Stage<dim> &stage, TimeSettings settings)
    : implementation(std::make_unique<Implementation>(stage.internal_parts(),
                                                      std::move(settings)))
  {
  }

  template <int dim>
  TimeIntegrator<dim>::~TimeIntegrator() = default;

  template <int dim>
  void
  TimeIntegrator<dim>::advance(SolutionVector &u,
                               const double    start,
                               const double    end)
  {
    implementation->load(u, start, end);
    try
      {
        while (implementation->statistics.time < end)
          implementation->try_step(end);
      }
    catch (...)
      {
        implementation->store(u);
        throw;
      }
    implementation->store(u);
  }

  template <int dim>
  double
  TimeIntegrator<dim>::propose_step(const SolutionVector &u,
                                    const double          start,
                                    const double          end)
  {
    implementation->load(u, start, end);
    return implementation->choose_step(end);
  }

  template <int dim>
  const TimeStatistics &
  TimeIntegrator<dim>::statistics() const
  {
    return implementation->statistics;
  }

  template class TimeIntegrator<2>;
} // namespace DDG
