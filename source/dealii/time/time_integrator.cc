#include <ddg/time/time_integrator.h>

#include "dealii/system/system_core.h"
#include "time/event_search.h"
#include "time/integration.h"

namespace DDG
{
  using namespace DDG::internal;

  template <int dim>
  TimeIntegrator<dim>::TimeIntegrator(Stage<dim> &stage, TimeSettings settings)
    : core(std::make_unique<Integration<dim>>(
        SystemParts<dim>({core_of(stage).get()}),
        std::move(settings)))
  {
  }

  template <int dim>
  TimeIntegrator<dim>::TimeIntegrator(std::unique_ptr<Integration<dim>> core)
    : core(std::move(core))
  {
  }

  template <int dim>
  TimeIntegrator<dim>::TimeIntegrator(System<dim> &system,
                                      TimeSettings settings)
    : core(core_of(system)->comm.together([&]() {
      return std::make_unique<Integration<dim>>(core_of(system)->parts(),
                                                std::move(settings));
    }))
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
    core->parts.grid->comm.together([&]() { core->load(u, start, end); });
    core->work_on(u, [&]() { core->step_until(end); });
  }

  template <int dim>
  SteadyState
  TimeIntegrator<dim>::find_steady_state(SolutionVector &u, const double start)
  {
    core->parts.grid->comm.together([&]() { core->load(u, start, start); });
    core->work_on(u, [&]() { core->settle(); });
    return core->steady_states[0];
  }

  template <int dim>
  double
  TimeIntegrator<dim>::propose_step(const SolutionVector &u,
                                    const double          start,
                                    const double          end)
  {
    return core->parts.grid->comm.together([&]() {
      core->load(u, start, end);
      return core->run.choose_step(end);
    });
  }

  template <int dim>
  Resolution
  TimeIntegrator<dim>::resolution(const SolutionVector &u)
  {
    return core->op.comm.together([&]() {
      // A System is judged by its worst unknown: one that is not resolved if
      // there is any, and among equals that with the largest error.
      Resolution worst = core->assess(u, 0);
      for (unsigned int c = 1; c < core->system.size(); ++c)
        if (const Resolution own = core->assess(u, c);
            std::pair(!own.is_resolved, own.error_estimate) >
            std::pair(!worst.is_resolved, worst.error_estimate))
          worst = own;
      return worst;
    });
  }

  template <int dim>
  void
  TimeIntegrator<dim>::get_solution(SolutionVector &u) const
  {
    core->get_state(u);
  }

  template <int dim>
  void
  TimeIntegrator<dim>::get_solution_at(SolutionVector &u,
                                       const double    time) const
  {
    core->op.comm.together(
      [&]() { core->store(core->run.moment_at(time).solution, u, time); });
  }

  template <int dim>
  std::optional<double>
  TimeIntegrator<dim>::find_event(
    const std::function<double(const SolutionVector &, double)> &margin) const
  {
    return core->op.comm.together([&]() {
      // Each margin costs a dense output and a call of the user's function, so
      // none is found twice.
      std::map<double, double> known;
      SolutionVector           u;
      return find_first_time(
        [&](const double time) {
          if (known.count(time) == 0)
            {
              get_solution_at(u, time);
              known[time] = margin(u, time);
            }
          return known[time];
        },
        core->run.times_of_last_step(),
        core->run.was_long());
    });
  }

  template <int dim>
  void
  TimeIntegrator<dim>::stop_at(const double time)
  {
    core->op.comm.together([&]() { core->stop_at(time); });
  }

  template <int dim>
  const TimeStatistics &
  TimeIntegrator<dim>::statistics() const
  {
    return core->statistics;
  }

  template <int dim>
  TimeStatistics
  TimeIntegrator<dim>::statistics(const UnknownId unknown) const
  {
    AssertThrow(
      unknown.number < core->system.size(),
      ExcInvalidInput("There is no unknown number ", unknown.number, "."));
    return core->ledger.of(unknown.number);
  }

  template <int dim>
  SteadyState
  TimeIntegrator<dim>::steady_state(const UnknownId unknown) const
  {
    AssertThrow(unknown.number < core->steady_states.size(),
                ExcInvalidInput(
                  "The last call has found no steady state of unknown number ",
                  unknown.number,
                  "."));
    return core->steady_states[unknown.number];
  }

  template <int dim>
  auto
  TimeIntegrator<dim>::snapshot() const -> Snapshot
  {
    return std::make_shared<const RunSnapshot>(core->snapshot());
  }

  template <int dim>
  void
  TimeIntegrator<dim>::restore(const Snapshot &snapshot)
  {
    AssertThrow(
      snapshot && snapshot->owner == &core->statistics,
      ExcInvalidInput(
        "This snapshot is empty, or is that of another TimeIntegrator."));
    core->restore(*snapshot);
  }

  template class TimeIntegrator<1>;
  template class TimeIntegrator<2>;
  template class TimeIntegrator<3>;
} // namespace DDG
