#include <ddg/stage/stage.h>

#include "engines.h"
#include "grid/cell_values.h"
#include "grid/state_vectors.h"
#include "operator/coverage.h"
#include "operator/initial_state.h"
#include "operator/limiters/repair.h"
#include "operator/stage_parts.h"

namespace DDG
{
  using namespace DDG::internal;

  template <int dim>
  Stage<dim>::Stage(const Problem<dim>  &problem,
                    const OperatorType   type,
                    const InstructionSet instruction_set)
  {
    communicator_of(problem.dof_handler()).together([&]() {
      core = std::make_unique<StageParts<dim>>(
        problem,
        engine_factory<dim>(type, instruction_set),
        engine_factory<dim>());
    });
  }

  template <int dim>
  Stage<dim>::~Stage() = default;

  template <int dim>
  BoundsReport
  Stage<dim>::apply(SolutionVector       &dst,
                    const SolutionVector &u_old,
                    const SolutionVector &u,
                    const double          b,
                    const double          time,
                    const double          delta_t,
                    const double          stage_time)
  {
    const Communicator &comm = core->grid->comm;
    return comm.together([&]() {
      check_size(core->problem.dof_handler(), u_old);
      core->grid->check_unchanged();

      // Under a nonlinear content the state is not u, and the equation is never
      // continued beyond the bounds.
      const auto [range, is_free] =
        core->content ?
          Coverage{core->range_of(u, time), false} :
          coverage_of(core->problem, u, core->boundary_range, time);

      StageRequest request = {core->load(u_old),
                              core->load(u),
                              State(core->state_layout()),
                              b,
                              time,
                              delta_t,
                              range,
                              core->enforcement(stage_time, range)};
      request.is_free      = is_free;
      BoundsReport report  = core->run(request);

      // An element without a monotone flux has no step that is short enough to
      // keep the means, so they are repaired. That is done only within the
      // bound limit, since a repair must not hide a step that is unstable.
      if (const Interval bounds = {request.bounds.lower, request.bounds.upper};
          !core->grid->element.has_proof() && request.bounds.limit &&
          report.finite && !report.succeeded() &&
          delta_t * core->bound_rate(range, time) <= 1.)
        if (State repaired = request.destination;
            !repair_means(core->graph(),
                          bounds,
                          request.bounds.round_off,
                          repaired,
                          core->secants(bounds))
               .has_left_over)
          {
            report = core->limit(repaired, request.bounds, std::nullopt);
            request.destination = repaired;
          }

      if (dst.size() != u.size())
        dst.reinit(u);
      core->store(request.destination, dst);
      core->present_time = stage_time;
      refresh_ghosts(comm, dst);
      return report;
    });
  }

  template <int dim>
  void
  Stage<dim>::project(const dealii::Function<dim> &function,
                      SolutionVector              &state)
  {
    core->grid->comm.together([&]() {
      core->grid->check_unchanged();
      project_initial_state(*core, function, state);
      core->present_time = function.get_time();
    });
  }

  template <int dim>
  const dealii::Triangulation<dim> &
  Stage<dim>::triangulation() const
  {
    return core->problem.dof_handler().get_triangulation();
  }

  template <int dim>
  double
  Stage<dim>::mass(const SolutionVector &state) const
  {
    return core->grid->comm.together([&]() { return core->mass_of(state); });
  }

  template <int dim>
  SolutionVector
  Stage<dim>::solution(const SolutionVector &state) const
  {
    return core->grid->comm.together(
      [&]() { return core->solution_of(state, core->present_time); });
  }

  template <int dim>
  SolutionVector
  Stage<dim>::content(const SolutionVector &state) const
  {
    return core->grid->comm.together([&]() { return core->content_of(state); });
  }

  template <int dim>
  BoundaryFluxes
  Stage<dim>::boundary_fluxes() const
  {
    return core->grid->by_boundary_id(core->engine->mass_rates().inflow);
  }

  template <int dim>
  dealii::Vector<double>
  Stage<dim>::limiter_changes() const
  {
    const std::vector<double> changes = core->engine->limiter_changes();
    return dealii::Vector<double>(changes.begin(), changes.end());
  }

  template class Stage<1>;
  template class Stage<2>;
  template class Stage<3>;
} // namespace DDG
