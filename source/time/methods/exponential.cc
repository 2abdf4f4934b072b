
#include "solvers/krylov_space.h"
#include "time/long_stepper.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * The implicit method for linear diffusion with data that are constant in
     * time. Such a problem is solved by the exponential of its matrix, so the
     * error does not limit a step.
     *
     * One factorisation and one KrylovSpace serve up to the end that the caller
     * has asked for. The steps on the way only look at that solution, for the
     * sake of whoever follows the run. Each is repaired and limited, but the
     * next does not build on it, so errors do not add up.
     *
     * Just after a jump in the data, the solution changes far faster than that
     * space can follow. If anyone asks for such a time, it gets a space and
     * factors of its own.
     */
    class ExponentialStepper : public LongStepper
    {
      std::string
      name() const override
      {
        return "implicit";
      }

      ErrorModel
      error_model(const Outlook &) const override
      {
        return {4, 4, 0.};
      }

      bool
      is_always_stable() const override
      {
        return true;
      }

      bool
      suits(const Outlook &outlook) const override
      {
        const Character &problem = outlook.op.character;
        return outlook.op.size() == 1 && problem.is_linear &&
               !problem.has_velocity && !problem.depends_on_time &&
               !outlook.is_step_fixed && outlook.time >= next_try;
      }

      double
      longest_step(const Outlook &outlook) const override
      {
        // The steps are just enough to show how a run goes. They grow with the
        // time since the last restart, from one over most_steps of the whole to
        // one over least_steps.
        constexpr double least_steps = 12., most_steps = 32.;
        const double     whole = outlook.end - outlook.restart_time;
        return std::clamp(outlook.time - outlook.restart_time,
                          whole / most_steps,
                          whole / least_steps);
      }

      static double
      cost_of_space(const Prices &prices)
      {
        // An interval seldom needs more solves than these.
        constexpr double n_solves = 10.;
        return n_solves * (prices.exact_solve + prices.sums);
      }

      // The present interval's space is paid for at its start.
      double
      cost(const Outlook &outlook, const double length) const override
      {
        const double later =
          outlook.is_in_use && !has_space(outlook) ?
            1. :
            1. - (outlook.end - outlook.time) / outlook.horizon();
        return outlook.prices.long_step + later *
                                            cost_of_space(outlook.prices) *
                                            length / outlook.interval;
      }

      double
      entry_cost(const Outlook &outlook) const override
      {
        const Prices &prices = outlook.prices;
        return cost_of_space(prices) +
               (outlook.has_factors() ? 0. :
                                        prices.jacobian + prices.factorization);
      }

      std::optional<double>
      estimate_error(const Step &) const override
      {
        return 0.;
      }

      // A shorter step would fare no better, so other methods take over until
      // the run has gone four times as far.
      void
      note_verdict(const Step &step,
                   const bool  is_accepted,
                   const double) override
      {
        constexpr double wait    = 3.;
        const Outlook   &outlook = *step.outlook;
        if (!is_accepted)
          next_try = outlook.end + wait * (outlook.end - outlook.restart_time);
      }

      void
      forget() override
      {
        krylov.reset();
        for_looks.reset();
        early.reset();
      }

      void
      transfer(SavedState &state) override
      {
        state("exponential from", next_try);
      }

      /** Whether the space still serves: the run goes on from the last step to
       * the same end, with the same factors. */
      bool
      has_space(const Outlook &outlook) const
      {
        return krylov && outlook.time == last_time && outlook.end == horizon &&
               outlook.system().tau == tau;
      }

      /** Begin a space at the state @p start. Returns false if there are no
       * factors. */
      bool
      start_space(const Outlook &outlook, const State &start, const double time)
      {
        // Factors for a span within these ratios need only a few more solves.
        constexpr double least_ratio = 0.5, most_ratio = 16.;

        Linearization &system = outlook.system();
        const double   best =
          (outlook.end - outlook.time) / KrylovSpace::usual_span;
        if (!(system.tau > least_ratio * best &&
              system.tau < most_ratio * best) &&
            !(system.tau > 0. ? system.factor(best) :
                                system.linearize(start, time, best)))
          return false;

        std::tie(origin, origin_time, horizon, tau) =
          std::tie(start, outlook.time, outlook.end, system.tau);
        added = {};

        // A linear solver may spoil this share of the least relative error.
        constexpr double share_of_solver = 1e-2;
        krylov.emplace(system,
                       system.evaluate(start, time),
                       share_of_solver *
                         outlook.errors[0].least_relative_error());
        for_looks.reset();
        return true;
      }

      /** Set @p u and its @p mean since the origin. */
      void
      read(State &u, State &mean) const
      {
        u = mean = origin;
        krylov->add_to(u, mean);
      }

      /** Grow the space until it is good enough at that @p time: in each cell
       * if the run goes on from there, and otherwise in L2. Returns the
       * tolerance in L2, or NaN. */
      double
      resolve(const Outlook &outlook, const double time)
      {
        // What is allowed depends on the result, so a rough one comes first.
        constexpr double rough = 1e-3;

        // The space aims at this part of its interval's share of the error,
        // since the estimate is not sharp.
        constexpr double safety = 0.5;

        const ErrorScale &errors = outlook.errors[0];
        const CellGraph  &graph  = outlook.op.graph();
        const double      share =
          safety * outlook.errors.share_of(error_model(outlook),
                                           horizon - outlook.interval,
                                           outlook.interval);

        State  u, mean;
        double error = krylov->resolve(time - origin_time, 0., rough);
        while (std::isfinite(error))
          {
            read(u, mean);
            const ErrorScale::Allowance allowed = errors.allowance_for(u, time);
            const double                in_l2   = share * graph.norm(allowed);
            const double                excess  = std::max(
              error / in_l2,
              time < horizon ?
                                0. :
                                errors.measure(graph.means(krylov->uncertainty()), allowed) /
                  share);
            if (excess <= 1.)
              return in_l2;
            error = krylov->resolve(time - origin_time, error / excess);
          }
        return NAN;
      }

      FreeStep
      take_free_step(Operator &op, const Step &step) override
      {
        const Outlook &outlook = *step.outlook;
        Linearization &system  = outlook.system();
        FreeStep       free;
        free.failure = not_found;
        early.reset();

        // Later looks are easier than the first, and the end is already
        // resolved.
        if (!has_space(outlook))
          tolerance = start_space(outlook, step.start, step.time_at(0.)) &&
                          !std::isnan(resolve(outlook, horizon)) ?
                        resolve(outlook, step.end) :
                        NAN;
        const double time = step.end - origin_time;
        if (std::isnan(tolerance) ||
            std::isnan(krylov->resolve(time, tolerance)))
          return free;

        // The operator is affine, so at the mean state it gives the whole
        // budget, and the whole change unless the matrix is wrong.
        State mean;
        read(free.result, mean);
        State change = free.result, earlier = step.start;
        before       = std::exchange(added, {});
        State defect = system.evaluate(mean, step.time_at(0.));
        added.add(time, op.mass_rates());
        change.add(-1., origin);
        earlier.add(-1., origin);
        defect.add(-1. / time, change);
        if (!(time * std::abs(krylov->product(defect, change)) <=
              tolerance * std::sqrt(krylov->product(change, change))))
          return free;

        free.failure.clear();
        free.added = added;
        free.added.add(-1., before);
        free.left_by_solver[0] = before[0].total() -
                                 system.mass_of(earlier, 0) -
                                 time * system.mass_of(defect, 0);
        free.losses        = system.losses_in(step.length());
        free.magnification = time / step.length();
        last_time          = step.end;
        return free;
      }

      /** A space that is resolved at that @p time since the origin, or null. A
       * copy of the run's own space is tried first, then the last early one,
       * and then new factors. */
      const KrylovSpace *
      space_for(Operator &op, const Step &step, const double time)
      {
        // Factors serve for the times within this ratio of their tau.
        constexpr double most_ratio = 32.;

        // An early space is resolved to this share of the change so far, since
        // the run's tolerance knows nothing of how small that change is.
        constexpr double share_of_change = 1e-5;

        // Looks come in order, so new factors are made for later ones too.
        constexpr double foresight = 8.;

        // The run's own space must stay as it is.
        if (!for_looks)
          for_looks.emplace(*krylov);
        const double age = origin_time - step.outlook->restart_time + time;
        if (most_ratio * age >= tau &&
            !std::isnan(for_looks->resolve(time, tolerance)))
          return &*for_looks;

        if (early && most_ratio * time >= early->system.tau &&
            time <= most_ratio * early->system.tau &&
            !std::isnan(early->space->resolve(time, 0., share_of_change)))
          return &*early->space;
        for (const double ratio : {foresight, 1. / KrylovSpace::usual_span})
          {
            const bool is_factored =
              early ? early->system.factor(ratio * time) :
                      early.emplace(op).system.linearize(
                        origin, step.time_at(0.), ratio * time);
            if (is_factored &&
                !std::isnan(
                  early->space
                    .emplace(early->system,
                             early->system.evaluate(origin, step.time_at(0.)))
                    .resolve(time, 0., share_of_change)))
              return &*early->space;
            if (!is_factored)
              break;
          }
        early.reset();
        return nullptr;
      }

      FreeStep
      part_of_step(Operator   &op,
                   const Step &step,
                   const Attempt &,
                   const double share) override
      {
        Linearization &system = step.outlook->system();
        const double time = (step.begin - origin_time) + share * step.length();

        FreeStep           part;
        const KrylovSpace *space = space_for(op, step, time);
        if (space == nullptr)
          {
            part.failure = not_found;
            return part;
          }

        State mean = part.result = origin;
        space->add_to(part.result, mean);
        system.evaluate(mean, step.time_at(0.));
        part.added.add(time, op.mass_rates());
        part.added.add(-1., before);
        part.losses = system.losses_in(share * step.length());
        return part;
      }

      bool
      has_rough_dense_output() const override
      {
        return false;
      }

      static constexpr const char *not_found =
        "the exponential of the matrix cannot be found";

      struct EarlySpace
      {
        explicit EarlySpace(Operator &op)
          : system(op)
        {
        }

        Linearization              system;
        std::optional<KrylovSpace> space;
      };

      std::optional<KrylovSpace> krylov, for_looks;
      std::optional<EarlySpace>  early;

      /** The solution at the space's start, and the budget from then to the end
       * and to the start of the last step. */
      State   origin;
      Budgets added, before;

      double origin_time = 0., last_time = 0., horizon = 0., tau = 0.,
             tolerance = 0.;
      double next_try  = -infinity;
    };
  } // namespace

  std::unique_ptr<Stepper>
  make_exponential()
  {
    return std::make_unique<ExponentialStepper>();
  }
} // namespace DDG::internal
