#ifndef ddg_time_integration_h
#define ddg_time_integration_h

#include "operator/data_watch.h"
#include "operator/resolution/resolution_watch.h"
#include "operator/system_parts.h"
#include "steady_search.h"

namespace DDG::internal
{
  /** See TimeIntegrator::snapshot(). */
  struct RunSnapshot
  {
    const TimeStatistics *owner;
    SavedState::Numbers   numbers;

    /** Those that the DeferredLimiter has set aside. */
    State unlimited, shown;
  };

  template <int dim>
  std::vector<BudgetNames>
  budget_names_of(const SystemParts<dim> &system)
  {
    std::vector<BudgetNames> names;
    for (const StageParts<dim> *own : system.unknowns)
      names.emplace_back(own->problem, *own->grid);
    return names;
  }

  /** The core of a TimeIntegrator. It carries the caller's vectors and
   * functions to a Controller, and back, and watches the data and the
   * resolution on the way. */
  template <int dim>
  class Integration
  {
  public:
    Integration(SystemParts<dim> system, TimeSettings settings);

    /** Take the caller's @p u as the solution at @p start, and limit it. Throws
     * if its means lie outside the bounds. */
    void
    load(const SolutionVector &u, const double start, const double end);

    /** Copy a @p state into @p u, and set the system to its @p time. */
    void
    store(const State &state, SolutionVector &u, const double time);

    void
    step_until(const double end);

    /** Search for the steady state. Each unknown's budget there goes to
     * `steady_states`. */
    void
    settle();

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

    /** What changes each mass in unit time, at a @p state that the run has met.
     * It leaves the run as it is. If the budget's @p slope is given, that is
     * the answer. */
    std::vector<SteadyState>
    rates_at(const State                  &state,
             const double                  time,
             const std::optional<Budgets> &slope);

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

    /** Set @p u to the present state, within the bounds. */
    void
    get_state(SolutionVector &u);

    /** How well the mesh resolves unknown @p c, for a run that has ended with
     * @p u. */
    Resolution
    assess(const SolutionVector &u, const unsigned int c);

    /** A checkpoint holds the state that the run goes on from. While that is
     * unlimited, this swaps it with the caller's @p u. */
    void
    transfer_solution(SavedState &state, SolutionVector &u);

    void
    transfer(SavedState &state);

    RunSnapshot
    snapshot();

    void
    restore(const RunSnapshot &snapshot);

    const SystemParts<dim> system;

    /** The first unknown's. */
    StageParts<dim> &parts = system[0];

    const TimeSettings settings;
    TimeStatistics     statistics;

    /** Empty unless the last call has searched for them. */
    std::vector<SteadyState> steady_states;

    Operator   op{system.unknowns};
    TimeLedger ledger;
    Warnings   warnings{op.comm, settings.on_warning};
    Controller run{op, settings, ledger, warnings, [this]() { check_plan(); }};

  private:
    /** get_state(), at the end of a call. */
    void
    hand_over(SolutionVector &u);

    /** For a DataWatch: what gives the present state of unknown @p c. */
    std::function<void(SolutionVector &)>
    getter_of(const unsigned int c);

    void
    watch_resolution();

    /** Returns false if the caller asks to stop. */
    bool
    after_step(const bool is_midway);

    void
    check_plan();

    /** Take unknown @p c as it is, if that lies within its @p bounds. */
    bool
    resume(const unsigned int    c,
           const SolutionVector &u,
           const Enforcement    &bounds);

    std::deque<DataWatch<dim>>       data;
    std::deque<ResolutionWatch<dim>> resolution;

    /** Whether the last step was not the last of its advance(). */
    bool is_paused = false;

    bool must_stop = false;
  };
} // namespace DDG::internal

#endif
