#include "restore_bounds.h"

#include "operator/limiters/reporting.h"

namespace DDG::internal
{
  namespace
  {
    /** Take a @p mass off the open entries of a budget, in proportion to what
     * each has @p added. The @p shares tell which are open. Returns false if
     * they have added far less than that mass, and so cannot be its origin. */
    bool
    take_off_open_entries(const double mass, MassRates shares, MassRates &added)
    {
      constexpr double least_share = 0.5;
      shares.combine(added, [](const double share, const double own) {
        return share * std::abs(own);
      });
      if (!(shares.total() >= least_share * std::abs(mass)))
        return false;
      added.add(-mass / shares.total(), shares);
      return true;
    }

    /** Bring the means of @p u within the @p bounds, whose round-off is raised
     * to suit them. Returns false, and leaves @p u alone, if they lie far
     * outside. */
    bool
    repair_unknown(Component &op, Enforcement &bounds, State &u, Repair &repair)
    {
      // Means that are so many times too large would leave nothing but
      // round-off.
      constexpr double most_overshoot = 4.;

      const CellGraph &graph  = op.graph();
      const Interval   limits = {bounds.lower, bounds.upper};
      const Secants    secants =
        op.space.secants(bounds.limit ? limits : Interval());

      // A step may lead far beyond the range that it started from.
      Interval means = {0., 0.};
      for (const double level : secants.levels(graph.means(u)))
        means = hull(means, std::isfinite(level) ? level : 0.);
      means                 = graph.comm.hull(means);
      const Interval inside = confine(means, limits);
      if (bounds.limit &&
          magnitude(means) >
            most_overshoot * std::max({magnitude(inside),
                                       magnitude(op.covered),
                                       op.coupling ? op.largest_value : 0.}))
        return false;
      bounds.round_off = std::max(bounds.round_off, round_off(inside));

      const Repair earlier = repair;
      if (bounds.limit)
        repair = repair_means(graph,
                              limits,
                              std::max(bounds.round_off, secants.round_off),
                              u,
                              secants);
      repair.moved += earlier.moved;
      repair.norm += earlier.norm;
      return true;
    }

    /** Take the mass that unknown @p c has left over off the budget, and change
     * the others as far as they share its origin. */
    bool
    give_back(Operator          &op,
              const unsigned int c,
              const double       time,
              Attempt           &attempt)
    {
      // A mass below this share of the largest values so far breaks no
      // invariant.
      constexpr double rounding = 1e-15;

      // A shift by this share of those values leaves about ten digits in a
      // difference.
      constexpr double share_of_shift = 1e-6;

      const double mass = attempt.repair[c].left_over,
                   size =
                     std::max(op[c].largest_value, magnitude(op[c].covered));
      const CellGraph &graph = op[c].graph();
      if (std::abs(mass) <= rounding * size * graph.total_weight)
        {
          attempt.added[c].source -= mass;
          return true;
        }

      const double shift = -std::copysign(
        std::max(share_of_shift * size, std::abs(mass) / graph.total_weight),
        mass);
      const Secants secants = op[c].space.secants();
      State         moved   = attempt.result;
      moved.change_component(c, [&](State &own) {
        graph.shift(own, [&](const std::size_t cell) {
          return shift * secants.slope(cell);
        });
      });

      // Shifting the unknown shows how all rates and budgets respond to it. The
      // multiple of that response which takes the mass off its own budget is
      // added to the other unknowns, and so keeps the invariants of the
      // reactions.
      State   change  = op.residual(moved, time);
      Budgets budgets = op.mass_rates();
      change.add(-1., op.residual(attempt.result, time));
      budgets.add(-1., op.mass_rates());

      // The entries must resist the shift.
      const double length = -mass / budgets[c].total();
      if (!(length < 0. && std::isfinite(length)))
        return false;
      change.put(c, change.component(c).zeros());
      attempt.result.add(length, change);
      attempt.added.add(length, budgets);
      return true;
    }

    /** Repair and limit some @p unknowns. Returns why that has failed, if it
     * has. */
    std::string
    restore_some(Operator                &op,
                 const Operator::Numbers &unknowns,
                 const double             time,
                 Attempt                 &attempt,
                 const SlopeSettings     &slopes)
    {
      // Giving back one unknown's mass may take another past its bound.
      constexpr unsigned int most_rounds = 4;

      std::vector<Enforcement> bounds = op.bounds_at(time);
      if (op.companions && op.character.has_content)
        op.u_of(attempt.result, time);

      ByUnknown<Repair> repairs;
      bool              fits = true;
      std::string       whose;
      for (unsigned int round = 1, is_changed = 1; is_changed != 0; ++round)
        {
          is_changed = 0;
          for (const unsigned int c : unknowns)
            {
              if (ContentInverse *content = op[c].space.content_inverse())
                content->follow({}, time);
              bool is_near = true;
              attempt.result.change_component(c, [&](State &own) {
                is_near = repair_unknown(op[c], bounds[c], own, repairs[c]);
              });
              if (!is_near)
                {
                  attempt.result = {};
                  return "the solution lies far outside the bounds";
                }

              attempt.repair[c] = repairs[c];
              if (!repairs[c].has_left_over)
                continue;
              if (fits && op.companions)
                whose = " of " + op.companions->names[c];
              if (!op.companions)
                fits = take_off_open_entries(repairs[c].left_over,
                                             op[c].space.openings().entries,
                                             attempt.added[c]);
              else if ((fits = fits && round < most_rounds &&
                               give_back(op, c, time, attempt)))
                is_changed = 1;
            }
        }

      attempt.result.unshare();
      for (const unsigned int c : unknowns)
        attempt.report[c] =
          op[c].space.limit(attempt.result.component(c), bounds[c], slopes[c]);
      return fits ? "" : "the mass" + whose + " does not fit within the bounds";
    }
  } // namespace

  // The unknowns are restored in rounds, since a repair that moves a fluid must
  // carry its solutes along before those are repaired themselves.
  void
  restore_bounds(Operator            &op,
                 const double         time,
                 Attempt             &attempt,
                 const SlopeSettings &slopes)
  {
    const State before = op.solutes.exist() ? attempt.result : State();
    for (const unsigned int c : op.steady)
      attempt.report[c] = op[c].settled.report;
    for (const Operator::Numbers &round : op.solutes.rounds)
      {
        if (&round != op.solutes.rounds.data())
          op.solutes.carry_along(before, attempt.result);
        if (const std::string failure =
              restore_some(op, round, time, attempt, slopes);
            !failure.empty())
          attempt.failure = failure;
        if (!attempt.result)
          return;
      }

    if (!attempt.report.are_finite())
      attempt.failure = "the solution is not finite (NaN or infinity)";
    else if (attempt.failure.empty() && !attempt.report.succeeded())
      attempt.failure = "a cell mean lies outside the bounds";
  }

  // Where a bound is false, the exact solution crosses it at a finite rate, so
  // a mean strays in proportion to the length of an Euler step. Two trial steps
  // of different lengths tell that from a stray of higher order.
  void
  check_bounds_hold(Operator      &op,
                    const Step    &step,
                    const Attempt &attempt,
                    const double   limit,
                    const double   most)
  {
    // A trial step is clearly within the explicit limit.
    constexpr double trial_share = 0.25;
    const double     length      = std::min(trial_share * limit, most);

    // The second trial is so much shorter. A stray that falls twice as much as
    // that is of higher order in the step.
    constexpr double shortening = 32., least_fall = 2. * shortening;

    // Bounds that move would have made room, and they may be speeding up.
    constexpr double room_per_motion = 2.;

    const double time = step.time_at(1.);
    op.cover(hull(op.covered(), attempt.report.ranges()));

    // Without the proof, the flux is monotone only between cells that are
    // level.
    State start = attempt.result;
    for (unsigned int c = 0; c < op.size() && !op[c].character.has_proof; ++c)
      if (!op[c].character.is_steady)
        start.change_component(c, [&](State &own) {
          const std::vector<double> means = op[c].graph().means(own);
          own                             = own.zeros();
          op[c].graph().shift(
            own, [&](const std::size_t cell) { return means[cell]; });
        });
    const auto stray_after = [&](const double trial) {
      std::vector<Enforcement>       bounds = op.bounds_at(time);
      const std::vector<Enforcement> before =
        op.bounds_at(std::max(time - trial, step.time_at(0.)));
      const auto room = [&](const double now, const double earlier) {
        return now == earlier ? 0. : room_per_motion * std::abs(now - earlier);
      };
      for (unsigned int c = 0; c < op.size(); ++c)
        {
          bounds[c].lower -= room(bounds[c].lower, before[c].lower);
          bounds[c].upper += room(bounds[c].upper, before[c].upper);
        }

      Reports reports;
      op.euler_stage(start, start, {time, trial, bounds}, reports);
      return reports;
    };

    const Reports first = stray_after(length);
    if (first.succeeded())
      return;
    const Reports second = stray_after(length / shortening);
    for (unsigned int c = 0; c < op.size(); ++c)
      AssertThrow(first[c].succeeded() || second[c].succeeded() ||
                    second[c].mean_stray < first[c].mean_stray / least_fall,
                  ExcRunFailed("",
                               op.describe_failure(first, time),
                               "\nShorter steps do not help: ",
                               false_bounds_advice));
  }
} // namespace DDG::internal
