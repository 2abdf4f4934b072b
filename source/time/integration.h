#ifndef ddg_time_integration_h
#define ddg_time_integration_h

#include <ddg/operators/solution_tools.h>

#include "grid/cell_values.h"
#include "grid/state_vectors.h"
#include "operator/data_watch.h"
#include "operator/limiters/reporting.h"
#include "operator/resolution/resolution_watch.h"
#include "steady_search.h"

namespace DDG::internal
{
  /** The core of a TimeIntegrator. It carries the caller's vectors and
   * functions to a Controller, and back, and watches the data and the
   * resolution on the way. */
  template <int dim>
  class Integration
  {
  public:
    Integration(StageParts<dim> &parts, TimeSettings settings)
      : parts(parts)
      , settings(std::move(settings))
    {
    }

    void
    load(const SolutionVector &u, const double start, const double end)
    {
      AssertThrow(start <= end && std::isfinite(end - start),
                  ExcInvalidInput(
                    "Cannot advance from t = ", start, " to t = ", end, "."));
      is_paused       = is_paused && statistics.time == start;
      statistics.time = start;
      is_steady       = false;
      run.unlimited   = {};

      const Enforcement bounds =
        parts.enforcement(start, parts.range_of(u, start));
      run.solution       = parts.load(u);
      parts.present_time = start;
      if (run.limiter.take_up(run.solution))
        {
          run.range = op.measure(run.solution, start).range;
          return;
        }
      if (is_paused && resume(u, bounds))
        return;

      const BoundsReport report = op.limit(run.solution, bounds);
      AssertThrow(
        report.succeeded(),
        ExcInvalidInput(
          "The starting value cannot be used. ",
          describe_failure(report, start),
          parts.content ?
            " Under a nonlinear content it must come from Stage::project()." :
            ""));
      run.range = report.range;
      statistics.worst_bound_violation =
        std::max(statistics.worst_bound_violation, report.violation);
      data.start_from(u, start);
    }

    void
    store(const State &state, SolutionVector &u)
    {
      if (u.size() == 0)
        u.reinit(make_vector(parts.problem.dof_handler()));
      parts.store(state, u);
      parts.present_time = statistics.time;
      refresh_ghosts(op.comm, u);
    }

    void
    step_until(const double end)
    {
      if (statistics.steps == 0 && statistics.time < end)
        {
          run.choose_step(end);
          watch_resolution();
        }
      run.step_until(end, [&]() { return after_step(statistics.time < end); });
      data.report_doubts();
    }

    SteadyState
    settle()
    {
      check_can_settle(op.character);
      run.choose_step(statistics.time + 1.);
      SteadyState result =
        SteadySearch(run, ledger, [&]() { return after_step(true); }).find();
      is_paused = !result.is_reached;
      is_steady = result.is_reached;
      if (result.is_reached)
        {
          op.note_values(run.range);
          data.check_coefficients(run.range, statistics.time, false, get_state);
          data.check_rows(statistics.time, get_state);
        }
      data.report_doubts();
      return result;
    }

    /** From within on_step. The call then returns at that @p time. */
    void
    stop_at(const double time)
    {
      run.end_step_at(time);
      must_stop = true;
    }

    bool
    is_stopping() const
    {
      return must_stop;
    }

    /** What changes the mass in unit time, at a @p state that the run has met.
     * It leaves the run as it is. */
    SteadyState
    rates_at(const State &state, const double time)
    {
      const Work work = op.work;
      op.residual(state, run.planner.period().clamp(time));
      op.work = work;

      MassRates rates = ledger.totals();
      rates.add(-1., rates);
      rates.add(1., op.mass_rates());
      SteadyState named;
      named.source = rates.source +
                     ledger.names.publish(rates.inflow, rates.transfers, named);
      return named;
    }

    /** Do the @p work on all ranks. Even if it throws, @p u gets the last state
     * that was accepted. */
    template <typename Function>
    void
    work_on(SolutionVector &u, const Function &work)
    {
      try
        {
          op.comm.together(work);
        }
      catch (...)
        {
          hand_over(u);
          throw;
        }
      hand_over(u);
    }

    /** A checkpoint holds the state that the run goes on from. While that is
     * unlimited, this swaps it with the caller's @p u. */
    void
    transfer_solution(SavedState &state, SolutionVector &u)
    {
      DeferredLimiter &limiter = run.limiter;
      bool             is_unlimited =
        state.direction == SavedState::saving &&
        limiter.are_as_shown(state_of(*parts.grid, parts.state_layout(), u));
      state("solution is unlimited", is_unlimited);
      if (state.direction == SavedState::saving)
        {
          if (is_unlimited)
            copy_state(*parts.grid, limiter.unlimited, u);
          return;
        }

      limiter.is_active = is_unlimited;
      if (!is_unlimited)
        return limiter.set_aside({}, {});
      run.solution = parts.load(u);
      op.cover(run.planner.plan().range);
      hand_over(u);
    }

    void
    transfer(SavedState &state)
    {
      ledger.transfer(state);

      std::array<double, 2> times =
        core_of(parts.problem.bounds()).extreme_times();
      state("time of lowest bound", times[0]);
      state("time of highest bound", times[1]);
      for (const double time : times)
        if (state.direction == SavedState::loading && !std::isnan(time))
          parts.problem.bounds().at(time);

      if (parts.content)
        state("range so far", parts.content->history);
      parts.present_time = statistics.time;
      data.transfer(state);
      run.transfer(state);
      resolution.transfer(state);
      if (state.direction != SavedState::loading_on_new_mesh)
        state("paused", is_paused);
    }

    StageParts<dim>   &parts;
    const TimeSettings settings;
    TimeStatistics     statistics;

    /** Whether the last call has found a steady state. */
    bool is_steady = false;

    Operator   op{parts};
    TimeLedger ledger{statistics, {parts.problem, *parts.grid}};
    Warnings   warnings{op.comm, settings.on_warning};
    Controller run{op, settings, ledger, warnings, [this]() { check_plan(); }};
    DataWatch<dim>       data{parts, warnings};
    ResolutionWatch<dim> resolution{parts, op};

    const std::function<void(SolutionVector &)> get_state =
      [this](SolutionVector &u) {
        store(run.limiter.within_bounds(run.solution, statistics.time), u);
      };

  private:
    /** get_state(), at the end of a call. */
    void
    hand_over(SolutionVector &u)
    {
      const State shown =
        run.limiter.within_bounds(run.solution, statistics.time);
      run.limiter.set_aside(run.solution, shown);
      store(shown, u);
    }

    void
    watch_resolution()
    {
      const double time = run.planner.period().clamp(statistics.time);
      resolution.follow(run.solution, run.range, time, statistics.steps, [&]() {
        return op.character.scheme.limiter && !run.limiter.may_act() &&
               !run.planner.plan().is_mostly_convection();
      });
    }

    /** Returns false if the caller asks to stop. */
    bool
    after_step(const bool is_midway)
    {
      // A check evaluates all data once, which is little beside so many steps.
      constexpr unsigned int steps_between_table_checks = 64;

      is_paused = is_midway;
      watch_resolution();
      if (statistics.steps % steps_between_table_checks == 1 || !is_paused)
        data.check_rows(run.planner.period().clamp(statistics.time), get_state);
      if (settings.on_step)
        op.comm.defer([&]() { settings.on_step(statistics); });
      const bool is_asked_to_stop =
        settings.stop_when && settings.stop_when(statistics);
      return !(std::exchange(must_stop, false) || is_asked_to_stop);
    }

    void
    check_plan()
    {
      data.check_coefficients(run.range,
                              run.planner.period().clamp(statistics.time),
                              run.planner.plan().is_for_new_equation,
                              get_state);
    }

    // Limiting twice is not the same as limiting once. But the caller may have
    // changed u.
    bool
    resume(const SolutionVector &u, const Enforcement &bounds)
    {
      if (parts.content)
        return false;
      const Interval admissible =
        admissible_values(parts.problem, statistics.time);
      run.range = confine(enclose(parts.problem.dof_handler(), u), admissible);
      return contains({admissible.lower - bounds.round_off,
                       admissible.upper + bounds.round_off},
                      compute_extrema(parts.problem.dof_handler(), u));
    }

    /** Whether the last step was not the last of its advance(). */
    bool is_paused = false;

    bool must_stop = false;
  };
} // namespace DDG::internal

#endif
