#ifndef ddg_time_steady_search_h
#define ddg_time_steady_search_h

#include "steady_solver.h"

namespace DDG::internal
{
  /** Throws if no steady state can be searched for. */
  void
  check_can_settle(const Character &problem);

  /**
   * Finds the steady state that a run tends to. A state is accepted only if it
   * has converged, its budget balances, and it is stable.
   *
   * If the problem can have only one, Newton's method starts at once.
   * Otherwise, or if that fails, the run goes on in *rounds*, each to four
   * times the time so far. Newton's result is then taken if it lies about as
   * near as the last round has moved. Where Newton's method finds nothing, as
   * at a shock, the run's own state is taken once it has come to rest, but for
   * the jitter of the slope limiter.
   */
  class SteadySearch
  {
  public:
    /** @p goes_on is asked after each step. The @p run must have a plan. */
    SteadySearch(Controller           &run,
                 TimeLedger           &ledger,
                 std::function<bool()> goes_on);

    /** Makes the steady state the run's solution, unless the search is stopped.
     * Throws if there is none. */
    std::vector<SteadyState>
    find();

  private:
    /** What a round has done. */
    struct Round
    {
      /** How far it has moved the solution in L2, and the furthest that the
       * solution has been from the start. */
      double change = infinity, moved = 0.;

      /** The widths of all unknowns' ranges, added up. */
      double width = 0.;

      /** The budget in unit time. */
      Budgets       rates   = {};
      std::uint64_t n_steps = 0;

      /** The change that a standing shock may cause. */
      double jitter = 0.;
    };

    /** Run the round after the @p last. Returns nothing if the caller has asked
     * to stop. */
    std::optional<Round>
    run_round(const Round &last);

    /** Whether the comparison principle leaves only one steady state among the
     * values of the plan. */
    bool
    is_unique() const;

    /** Take Newton's result if it is stable, and either is the only one or lies
     * within that @p radius of the run's solution. */
    bool
    try_newton(const double radius);

    /** Throws if the @p round and the @p last before it show that going on is
     * useless. */
    void
    check_hope(const Round &round, const Round &last);

    void
    publish(const Budgets &rates);

    /** The largest of `size_of(c)`, each in the units of its unknown. */
    template <typename Size>
    double
    largest(const Size &size_of) const;

    double
    distance(const State &a, State b) const;

    /** Whether the run is at rest, although Newton's method has found no root.
     */
    bool
    try_rest(const Round &round, const Round &last, const double noise);

    Controller                 &run;
    Operator                   &op;
    TimeLedger                 &ledger;
    const TimeStatistics       &now;
    const std::function<bool()> goes_on;
    const double                start;
    const std::uint64_t         first_step;
    SteadySolver                solver;
    std::vector<SteadyState>    result;
    State                       initial;

    /** Of the last try: whether there was a root, and how fast the solution
     * leaves it. */
    bool   has_root    = false;
    double instability = 0.;

    /** The least change of a round, and the rounds since that last counted. */
    double       least_change  = infinity;
    unsigned int n_idle_rounds = 0;
  };
} // namespace DDG::internal

#endif
