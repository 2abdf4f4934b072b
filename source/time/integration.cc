#include "integration.h"

#include <ddg/operators/solution_tools.h>

#include "grid/cell_values.h"
#include "operator/limiters/reporting.h"

namespace DDG::internal
{
  template <int dim>
  Integration<dim>::Integration(SystemParts<dim> given, TimeSettings settings)
    : system(std::move(given))
    , settings(std::move(settings))
    , ledger(statistics, budget_names_of(system))
  {
    for (unsigned int c = 0; c < system.size(); ++c)
      {
        data.emplace_back(system[c], warnings);
        resolution.emplace_back(system[c], op, c);
      }
  }

  template <int dim>
  void
  Integration<dim>::load(const SolutionVector &u,
                         const double          start,
                         const double          end)
  {
    AssertThrow(
      start <= end && std::isfinite(end - start),
      ExcInvalidInput("Cannot advance from t = ", start, " to t = ", end, "."));
    is_paused       = is_paused && statistics.time == start;
    statistics.time = start;
    steady_states.clear();
    run.unlimited = {};

    system.settle_contents(u, start);
    std::vector<SolutionVector> own;
    std::vector<Enforcement>    bounds;
    for (unsigned int c = 0; c < system.size(); ++c)
      bounds.push_back(system[c].enforcement(
        start,
        system[c].range_of(own.emplace_back(system.part_of(u, c)), start)));
    run.solution = system.load(u);
    system.set_time(start);

    // The steady unknowns are found before there is a plan, so the operator
    // must first cover the given values.
    if (!op.steady.empty() && !op[op.steady[0]].settled.solution)
      {
        for (unsigned int c = 0; c < system.size(); ++c)
          op[c].cover(system[c].range_of(own[c], start));
        op.companions->set_ranges(op.covered());
      }

    // If the caller hands back what it was shown, the run goes on from the
    // unlimited state behind that. Any other solution is limited.
    Attempt limited;
    if (run.limiter.take_up(run.solution))
      {
        run.steady.show(run.solution, start, limited.report);
        run.range = op.measure(run.solution, start).ranges();
        return;
      }
    for (unsigned int c = 0; c < system.size(); ++c)
      if (!op[c].character.is_steady &&
          !(is_paused && resume(c, own[c], bounds[c])))
        {
          const BoundsReport &report = limited.report[c] =
            system[c].limit(run.solution.component(c), bounds[c], {});
          AssertThrow(report.succeeded(),
                      ExcInvalidInput("The starting value cannot be used. ",
                                      describe_failure(report, start),
                                      op[c].concern(),
                                      system[c].content ?
                                        " Under a nonlinear content it must "
                                        "come from Stage::project()." :
                                        ""));
          run.range[c] = report.range;
          if (op.companions)
            op[c].note_values(report.range);
          data[c].start_from(own[c], start);
        }
    run.steady.show(run.solution, start, limited.report);
    for (const unsigned int c : op.steady)
      {
        op[c].note_values(run.range[c] = limited.report[c].range);
        data[c].start_from(own[c], start);
      }
    ledger.add_limiting(limited);
  }

  template <int dim>
  void
  Integration<dim>::store(const State    &state,
                          SolutionVector &u,
                          const double    time)
  {
    system.store(state, u);
    system.set_time(time);
  }

  template <int dim>
  void
  Integration<dim>::get_state(SolutionVector &u)
  {
    store(run.limiter.within_bounds(run.solution, statistics.time),
          u,
          statistics.time);
  }

  template <int dim>
  std::function<void(SolutionVector &)>
  Integration<dim>::getter_of(const unsigned int c)
  {
    return [this, c](SolutionVector &u) {
      SolutionVector all;
      get_state(all);
      u = system.part_of(all, c);
    };
  }

  template <int dim>
  void
  Integration<dim>::step_until(const double end)
  {
    // The initial state is watched too, and that needs a plan.
    if (statistics.steps == 0 && statistics.time < end)
      {
        run.choose_step(end);
        watch_resolution();
      }
    run.step_until(end, [&]() { return after_step(statistics.time < end); });
    for (DataWatch<dim> &own : data)
      own.report_doubts();
  }

  // The search needs a plan for its rates, but may never take a step. Any end
  // time serves for that plan, since the data do not depend on time.
  template <int dim>
  void
  Integration<dim>::settle()
  {
    check_can_settle(op.character);
    run.planner.takes_steps = false;
    run.choose_step(statistics.time + 1.);
    steady_states =
      SteadySearch(run, ledger, [&]() { return after_step(true); }).find();
    run.planner.takes_steps = true;
    is_paused               = !steady_states[0].is_reached;
    for (unsigned int c = 0; c < system.size(); ++c)
      {
        if (!is_paused)
          {
            op[c].note_values(run.range[c]);
            data[c].check_coefficients(
              run.range[c], statistics.time, getter_of(c));
            data[c].check_rows(statistics.time, getter_of(c));
          }
        data[c].report_doubts();
      }
  }

  template <int dim>
  std::vector<SteadyState>
  Integration<dim>::rates_at(const State                  &state,
                             const double                  time,
                             const std::optional<Budgets> &slope)
  {
    const Work work = op.work;
    if (!slope)
      op.residual(state, run.planner.period().clamp(time));
    op.work = work;

    std::vector<SteadyState> all;
    for (unsigned int c = 0; c < system.size(); ++c)
      all.push_back(ledger.named(c, slope ? (*slope)[c] : op.mass_rates()[c]));
    return all;
  }

  template <int dim>
  Resolution
  Integration<dim>::assess(const SolutionVector &u, const unsigned int c)
  {
    system.settle_contents(u, statistics.time);
    const Interval range =
      system[c].range_of(system.part_of(u, c), statistics.time);
    Resolution result = resolution[c].assess(system.load(u),
                                             range,
                                             statistics.time,
                                             !steady_states.empty() &&
                                               steady_states[0].is_reached);
    if (!result.is_resolved)
      result.warning += op[c].concern();
    return result;
  }

  template <int dim>
  void
  Integration<dim>::transfer_solution(SavedState &state, SolutionVector &u)
  {
    DeferredLimiter &limiter      = run.limiter;
    bool             is_unlimited = state.direction == SavedState::saving &&
                        limiter.are_as_shown(system.state_in(u));
    state("solution is unlimited", is_unlimited);
    if (state.direction == SavedState::saving)
      {
        if (is_unlimited)
          system.store(limiter.unlimited, u);
        return;
      }

    limiter.is_active = is_unlimited;
    if (!is_unlimited)
      return limiter.set_aside({}, {});
    run.solution = system.load(u);
    for (unsigned int c = 0; c < system.size(); ++c)
      op[c].cover(run.planner.plan(c).range);
    hand_over(u);
  }

  template <int dim>
  void
  Integration<dim>::transfer(SavedState &state)
  {
    ledger.transfer(state);
    system.set_time(statistics.time);
    for (unsigned int c = 0; c < system.size(); ++c)
      {
        SavedState            own    = state.of_unknown(c);
        const Bounds         &bounds = system[c].problem.bounds();
        std::array<double, 2> times  = core_of(bounds).extreme_times();
        own("time of lowest bound", times[0]);
        own("time of highest bound", times[1]);
        for (const double time : times)
          if (state.direction == SavedState::loading && !std::isnan(time))
            bounds.at(time);

        if (system[c].content)
          own("range so far", system[c].content->history);
        own("largest flow", system[c].velocity.largest_flow);
        data[c].transfer(own);
        resolution[c].transfer(own);
      }
    run.transfer(state);
    if (state.direction != SavedState::loading_on_new_mesh)
      state("paused", is_paused);
  }

  template <int dim>
  RunSnapshot
  Integration<dim>::snapshot()
  {
    RunSnapshot own = {
      &statistics, {}, run.limiter.unlimited, run.limiter.shown};
    SavedState saving(own.numbers, SavedState::saving);
    transfer(saving);
    return own;
  }

  // The equation may have changed since then, so no plan is taken back.
  template <int dim>
  void
  Integration<dim>::restore(const RunSnapshot &snapshot)
  {
    SavedState::Numbers numbers = snapshot.numbers;
    SavedState          loading(numbers, SavedState::loading_on_new_mesh);
    transfer(loading);
    run.planner.forget();
    run.limiter.is_active = bool(snapshot.unlimited);
    run.limiter.set_aside(snapshot.unlimited, snapshot.shown);
    is_paused = false;
  }

  template <int dim>
  void
  Integration<dim>::hand_over(SolutionVector &u)
  {
    const State shown =
      run.limiter.within_bounds(run.solution, statistics.time);
    run.limiter.set_aside(run.solution, shown);
    store(shown, u, statistics.time);
  }

  template <int dim>
  void
  Integration<dim>::watch_resolution()
  {
    const double time = run.planner.period().clamp(statistics.time);
    for (unsigned int c = 0; c < system.size(); ++c)
      resolution[c].follow(
        run.solution, run.range[c], time, statistics.steps, [&]() {
          return op.character.scheme.limiter && !run.limiter.may_act() &&
                 !run.planner.plan(c).is_mostly_convection();
        });
  }

  template <int dim>
  bool
  Integration<dim>::after_step(const bool is_midway)
  {
    // A check evaluates all data once, which is little beside so many steps.
    constexpr unsigned int steps_between_table_checks = 64;

    is_paused = is_midway;
    watch_resolution();
    if (statistics.steps % steps_between_table_checks == 1 || !is_paused)
      for (unsigned int c = 0; c < system.size(); ++c)
        data[c].check_rows(run.planner.period().clamp(statistics.time),
                           getter_of(c));
    if (settings.on_step)
      op.comm.defer([&]() { settings.on_step(statistics); });
    const bool is_asked_to_stop =
      settings.stop_when && settings.stop_when(statistics);
    return !(std::exchange(must_stop, false) || is_asked_to_stop);
  }

  template <int dim>
  void
  Integration<dim>::check_plan()
  {
    for (unsigned int c = 0; c < system.size(); ++c)
      data[c].check_coefficients(run.range[c],
                                 run.planner.period().clamp(statistics.time),
                                 getter_of(c));
  }

  // Limiting twice is not the same as limiting once, so a run that was paused
  // goes on without it. But the caller may have changed u, so its extrema are
  // checked.
  template <int dim>
  bool
  Integration<dim>::resume(const unsigned int    c,
                           const SolutionVector &u,
                           const Enforcement    &bounds)
  {
    if (system[c].content)
      return false;
    const Problem<dim> &problem = system[c].problem;
    const Interval admissible   = admissible_values(problem, statistics.time);
    run.range[c] = confine(enclose(problem.dof_handler(), u), admissible);
    return contains({admissible.lower - bounds.round_off,
                     admissible.upper + bounds.round_off},
                    compute_extrema(problem.dof_handler(), u));
  }

  template class Integration<1>;
  template class Integration<2>;
  template class Integration<3>;
} // namespace DDG::internal
