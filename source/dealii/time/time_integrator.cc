#include <ddg/time/time_integrator.h>

#include "time/integration.h"

namespace DDG
{
  using namespace DDG::internal;

  template <int dim>
  TimeIntegrator<dim>::TimeIntegrator(Stage<dim> &stage, TimeSettings settings)
    : core(std::make_unique<Integration<dim>>(*core_of(stage),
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
    core->parts.grid->comm.together([&]() { core->load(u, start, end); });
    core->work_on(u, [&]() { core->step_until(end); });
  }

  template <int dim>
  SteadyState
  TimeIntegrator<dim>::find_steady_state(SolutionVector &u, const double start)
  {
    core->parts.grid->comm.together([&]() { core->load(u, start, start); });
    SteadyState result;
    core->work_on(u, [&]() { result = core->settle(); });
    return result;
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
      return core->resolution.assess(u, core->statistics.time, core->is_steady);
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
    core->op.comm.together([&]() {
      core->store(core->run.solution_at(time), u);
      core->parts.present_time = time;
    });
  }

  template <int dim>
  const TimeStatistics &
  TimeIntegrator<dim>::statistics() const
  {
    return core->statistics;
  }

  template class TimeIntegrator<1>;
  template class TimeIntegrator<2>;
  template class TimeIntegrator<3>;
} // namespace DDG
