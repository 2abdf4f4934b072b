#include <ddg/adapt/adaptive_integrator.h>

#include <set>

#include "adapt/refinement_plan.h"
#include "base/saved_state.h"
#include "dealii/limiters/cell_transfer.h"
#include "grid/cell_values.h"
#include "time/integration.h"
#include "time/progress_watch.h"
#include "time/stepper.h"

namespace DDG
{
  using namespace DDG::internal;

  namespace
  {
    // A front needs ten steps or more to cross a cell, so it moves by less than
    // one between two plans for the mesh.
    constexpr unsigned int steps_between_plans = 4;

    // p4est cannot refine a cell more often than this.
    constexpr unsigned int most_levels = 29;
  } // namespace

  /**
   * A TimeIntegrator that pauses every few steps, so that a RefinementPlan can
   * look at the solution. Each new mesh gets a new Stage and a new integrator,
   * which takes over the state of the old one.
   */
  template <int dim>
  struct AdaptiveIntegrator<dim>::Implementation
  {
    /** Make the Stage and the integrator for the present mesh. */
    void
    set_up()
    {
      // The mesh follows the solution only over a few explicit steps.
      TimeSettings pausing = settings;
      AssertThrow(!make_stepper(settings.method)->is_long(),
                  ExcInvalidInput("Adaptivity needs an explicit method, not \"",
                                  name_of(settings.method),
                                  "\"."));
      pausing.method =
        explicit_method_for(settings.method, bool(settings.fixed_step));
      pausing.most_steps = ProgressWatch::most_steps_for(settings);
      pausing.stop_when  = [this](const TimeStatistics &now) {
        must_plan = now.steps % steps_between_plans == 1;
        must_stop = (settings.stop_when && settings.stop_when(now)) ||
                    core_of(*integrator)->is_stopping();
        return must_plan || must_stop;
      };

      // A new integrator would repeat the warnings of its constructor.
      pausing.on_warning = [this](const std::string &warning) {
        if (settings.on_warning && warnings.insert(warning).second)
          settings.on_warning(warning);
      };

      // The new Stage and integrator check the new cells. The old ones are
      // replaced only afterwards, so that their statistics outlast a failure.
      auto new_stage =
        std::make_unique<Stage<dim>>(Problem<dim>(problem.mapping(),
                                                  dof_handler,
                                                  problem.equation(),
                                                  problem.boundary_conditions(),
                                                  problem.bounds(),
                                                  problem.scheme()));
      const StageParts<dim> &parts          = *core_of(*new_stage);
      const auto             is_constant_in = [&](const Simplex<dim> &cell) {
        const auto &c = parts.grid->measure(cell).capacities;
        return std::equal(c.begin() + 1,
                          c.begin() + parts.grid->element.rule.size(),
                          c.begin());
      };
      AssertThrow(
        !parts.content && !comm.any(!std::all_of(parts.grid->simplices.begin(),
                                                 parts.grid->simplices.end(),
                                                 is_constant_in)),
        ExcInvalidInput(
          "Adaptivity needs a capacity that is constant in each cell, and no "
          "nonlinear content: a change of the mesh would change the mass."));
      integrator = std::make_unique<TimeIntegrator<dim>>(*new_stage, pausing);
      stage      = std::move(new_stage);
    }

    /** Call `change()`, and carry the run over to the mesh that it leaves. */
    template <typename Change>
    void
    change_mesh(const Change &change)
    {
      SavedState::Numbers numbers;
      SavedState          saving(numbers, SavedState::saving),
        loading(numbers, SavedState::loading_on_new_mesh);
      core_of(*integrator)->transfer(saving);
      comm.check();
      change();

      set_up();
      core_of(*integrator)->transfer(loading);
    }

    dealii::parallel::distributed::Triangulation<dim> &triangulation;
    dealii::DoFHandler<dim>                           &dof_handler;
    const Problem<dim>                                 problem;
    const AdaptivitySettings                           adaptivity;
    const TimeSettings                                 settings;
    const Communicator                                 comm{triangulation};

    std::unique_ptr<Stage<dim>>          stage      = {};
    std::unique_ptr<TimeIntegrator<dim>> integrator = {};
    std::set<std::string>                warnings   = {};
    bool                                 must_plan = false, must_stop = false;
  };

  template <int dim>
  AdaptiveIntegrator<dim>::AdaptiveIntegrator(
    dealii::parallel::distributed::Triangulation<dim> &triangulation,
    dealii::DoFHandler<dim>                           &dof_handler,
    const Problem<dim>                                &problem,
    const AdaptivitySettings                          &adaptivity,
    const TimeSettings                                &settings)
    : implementation(new Implementation{triangulation,
                                        dof_handler,
                                        problem,
                                        adaptivity,
                                        settings})
  {
    AssertThrow(
      &problem.dof_handler() == &dof_handler &&
        &dof_handler.get_triangulation() == &triangulation,
      ExcInvalidInput(
        "The triangulation and the DoFHandler must be those of the Problem."));
    AssertThrow(adaptivity.coarsest_level <= adaptivity.finest_level &&
                  adaptivity.finest_level <= most_levels &&
                  adaptivity.tolerance > 0.,
                ExcInvalidInput("Adaptivity needs a positive tolerance, and a "
                                "finest level between the coarsest and ",
                                most_levels,
                                "."));
    implementation->set_up();
  }

  template <int dim>
  AdaptiveIntegrator<dim>::~AdaptiveIntegrator() = default;

  template <int dim>
  void
  AdaptiveIntegrator<dim>::set_initial_value(
    const dealii::Function<dim> &function,
    SolutionVector              &u,
    const double                 time)
  {
    Implementation &own = *implementation;
    own.comm.together([&]() {
      // Project and adapt until the mesh suits the function. Coarsening takes
      // back the margins that were refined on the coarser meshes. It ends after
      // two rounds for each level, in case the plans go to and fro.
      for (unsigned int round = 0;; ++round)
        {
          own.stage->project(function, u);

          const RefinementPlan plan(
            *core_of(*own.stage), u, time, own.adaptivity);
          const bool may_coarsen = round < 2 * (own.adaptivity.finest_level -
                                                own.adaptivity.coarsest_level);
          if (!plan.refines && !(may_coarsen && plan.coarsens))
            break;
          plan.set_flags(may_coarsen);
          own.change_mesh([&]() {
            own.triangulation.execute_coarsening_and_refinement();
            own.dof_handler.distribute_dofs(own.dof_handler.get_fe());
            u.reinit(make_vector(own.dof_handler));
          });
        }
    });
  }

  template <int dim>
  void
  AdaptiveIntegrator<dim>::advance(SolutionVector &u,
                                   const double    start,
                                   const double    end)
  {
    Implementation &own = *implementation;
    own.comm.together([&]() {
      double time = start;
      do
        {
          own.must_plan = own.must_stop = false;
          own.integrator->advance(u, time, end);
          time = own.integrator->statistics().time;
          if (!own.must_plan)
            continue;

          const RefinementPlan plan(
            *core_of(*own.stage), u, time, own.adaptivity);
          if (!plan.is_due)
            continue;
          plan.set_flags(true);

          // The transfer starts on the old Stage's grid, and is finished on
          // that of the new one.
          std::optional<CellTransfer<dim>> transfer;
          own.change_mesh([&]() {
            transfer.emplace(*core_of(*own.stage)->grid,
                             own.triangulation,
                             own.dof_handler,
                             std::vector{&u});
          });
          transfer->finish(*core_of(*own.stage)->grid,
                           0,
                           admissible_values(own.problem, time),
                           time,
                           own.problem.scheme().limiter_method);
        }
      while (time < end && !own.must_stop);
    });
  }

  template <int dim>
  TimeIntegrator<dim> &
  AdaptiveIntegrator<dim>::integrator() const
  {
    return *implementation->integrator;
  }

  template <int dim>
  Stage<dim> &
  AdaptiveIntegrator<dim>::stage() const
  {
    return *implementation->stage;
  }

  template class AdaptiveIntegrator<2>;
} // namespace DDG
