#include "base/array_operations.h"
#include "time/implicit_equation.h"
#include "time/long_stepper.h"
#include "time/tableau.h"

namespace DDG::internal
{
  namespace
  {
    /** The equation of one stage, E(z) - tau L(z) = known. Each cell is solved
     * to a share of the error that it may have. */
    class StageEquation : public ImplicitEquation
    {
    public:
      /** The tolerance, which the stages of a step share. */
      struct Tolerance
      {
        double                   share;
        const State             &first_z;
        ErrorControl::Allowances allowed = {};
        std::vector<double>      in_l2   = {};

        /** Whether an update has shown how much the step changes. */
        bool is_settled = false;
      };

      StageEquation(const Outlook &outlook,
                    const double   time,
                    const double   tau,
                    const State   &known,
                    State         &z,
                    Tolerance     &tolerance)
        : ImplicitEquation(outlook.system(), outlook.planner, time, tau, z)
        , errors(outlook.errors)
        , known(known)
        , tolerance(tolerance)
      {
        if (tolerance.allowed.empty())
          allow_for(z.zeros());
        set_tolerance(tolerance.in_l2);
      }

    private:
      void
      allow_for(const State &changes)
      {
        tolerance.allowed = errors.allowance_with(changes);
        tolerance.in_l2.clear();
        for (unsigned int c = 0; c < system.op.size(); ++c)
          tolerance.in_l2.push_back(
            tolerance.share * errors[c].least_in_l2(tolerance.allowed[c]));
      }

      void
      complete_residual() override
      {
        residual.combine(
          [tau = tau](const double rate, const double b, const double level) {
            return (b - level) + tau * rate;
          },
          known,
          system.level(z));
      }

      void
      note_update() override
      {
        // The first update shows how much the step changes a lone unknown. In a
        // system, a product of products changes only after a few updates, so
        // each one adjusts the tolerance.
        if (std::exchange(tolerance.is_settled, true) && system.op.size() == 1)
          return;
        State changes = update;
        changes.combine([](const double own,
                           const double now,
                           const double first) { return own + (now - first); },
                        z,
                        tolerance.first_z);
        allow_for(changes);
        set_tolerance(tolerance.in_l2);
      }

      double
      measure(const State &values) const override
      {
        return errors.measure(values, tolerance.allowed) / tolerance.share;
      }

      const ErrorControl &errors;
      const State        &known;
      Tolerance          &tolerance;
    };

    /**
     * Runge-Kutta steps with the Tableau that suits the problem, and Newton's
     * method in each implicit stage.
     *
     * The Jacobian and its factors are kept for as long as the iteration
     * contracts well, and the step changes only when that pays for new factors.
     * So a linear problem is linearised once, and factored a few times.
     */
    class ImplicitStepper : public LongStepper
    {
      std::string
      name() const override
      {
        return "implicit";
      }

      ErrorModel
      error_model(const Outlook &outlook) const override
      {
        return has_kinks(outlook.op) ? Tableau::alexander().model :
                                       tableau->model;
      }

      bool
      is_always_stable() const override
      {
        return true;
      }

      double
      longest_step(const Outlook &) const override
      {
        return infinity;
      }

      double
      cost(const Outlook &outlook, const double) const override
      {
        return outlook.is_in_use && usual_work > 0. ? usual_work :
                                                      expected_work(outlook);
      }

      double
      entry_cost(const Outlook &outlook) const override
      {
        return outlook.has_factors() && outlook.op.character.is_linear ?
                 0. :
                 outlook.prices.jacobian + outlook.prices.factorization;
      }

      /** Whether points melt, saturate or run dry. */
      static bool
      has_kinks(const Operator &op)
      {
        return op.character.has_content || op.has_ramp();
      }

      /** The work for new factors, with a new Jacobian unless the problem is
       * linear. */
      static double
      renewal_cost(const Outlook &outlook)
      {
        return outlook.prices.factorization +
               (outlook.op.character.is_linear ? 0. : outlook.prices.jacobian);
      }

      /** The work of a step, before any has been counted. */
      static double
      expected_work(const Outlook &outlook)
      {
        // Measured on the shipped cases.
        constexpr double linear_solves = 6., nonlinear_solves = 14.,
                         steps_with_factors = 8.;

        const Prices &prices = outlook.prices;
        return (outlook.op.character.is_linear ? linear_solves :
                                                 nonlinear_solves) *
                 (prices.solve + 2. * (prices.evaluation + prices.sums)) +
               renewal_cost(outlook) / steps_with_factors + prices.long_step;
      }

      // New factors are worth it if the step grows clearly, the old ones have
      // served for about as much as they cost, and the run can make up for
      // them.
      std::optional<double>
      cheaper_step(const Outlook &outlook, const double wanted) const override
      {
        // A step aims below its share of the error, so the one that the factors
        // are for may be most_stretch times the wanted one.
        constexpr double most_stretch = 1.15, least_growth = 1.5,
                         least_use = 0.5;
        if (!outlook.has_factors())
          return std::nullopt;

        const double kept   = outlook.system().tau / tableau->diagonal(),
                     growth = wanted / kept, price = renewal_cost(outlook),
                     savings = (outlook.planner.period().end < outlook.end ?
                                  outlook.planner.period().end - outlook.time :
                                  outlook.horizon()) /
                               kept * (1. - 1. / growth) * cost(outlook, kept);
        const bool pays =
          growth >= least_growth &&
          (n_linearizations > 0 ||
           (work_on_factors * (growth - 1.) >= least_use * price &&
            savings >= price));
        return pays || kept > most_stretch * wanted ? std::nullopt :
                                                      std::optional(kept);
      }

      void
      note_verdict(const Step  &step,
                   const bool   is_accepted,
                   const double work) override
      {
        // The average is over about so many steps. One that has cost as much as
        // all of them counts at once, even if it is still being redone.
        constexpr double memory = 8.;

        const Outlook &outlook = *step.outlook;
        if (usual_work == 0.)
          usual_work = expected_work(outlook);
        work_on_step += work;
        if (is_accepted || work_on_step > memory * usual_work)
          usual_work += (std::exchange(work_on_step, 0.) - usual_work) / memory;

        const bool is_renewed =
          std::exchange(n_factorizations, outlook.op.work.factorizations) !=
          outlook.op.work.factorizations;
        work_on_factors = is_renewed ?
                            std::max(work - renewal_cost(outlook), 0.) :
                            work_on_factors + work;
        if (is_accepted)
          std::swap(earlier, nodes);
      }

      void
      forget() override
      {
        earlier.clear();
        usual_work = work_on_step = 0.;
      }

      void
      transfer(SavedState &state) override
      {
        state("implicit cost", usual_work);
        state("work on factors", work_on_factors);
      }

      /** The first guess of z at a @p time. It is the last stage's z, or, where
       * the solution is smooth, Lagrange's parabola through the latest
       * stages. */
      State
      guess(const Step &step, const double time, const bool is_smooth) const
      {
        // Further than that many of its own lengths, the last step is no guide.
        constexpr double most_foresight = 2.;

        std::vector<const Node *> known = {&nodes.back()};
        for (auto node = nodes.begin(); node + 1 < nodes.end() && is_smooth;
             ++node)
          known.push_back(&*node);
        for (auto node = earlier.begin();
             node + 1 < earlier.end() && known.size() < 3 && is_smooth;
             ++node)
          if (earlier.back().time == step.begin &&
              step.length() <= most_foresight * (step.begin - earlier[0].time))
            known.push_back(&*node);

        State z = known[0]->z;
        for (const Node *own : known)
          {
            double weight = 1.;
            for (const Node *other : known)
              weight *= other == own ?
                          1. :
                          (time - other->time) / (own->time - other->time);
            if (own != known[0] && std::isfinite(weight))
              z.combine(
                [weight](
                  const double sum, const double value, const double last) {
                  return sum + weight * (value - last);
                },
                own->z,
                known[0]->z);
          }
        return z;
      }

      /** Choose the tableau, and find z at the step's start. Returns whether
       * the solution can be taken for smooth. */
      bool
      prepare(const Step &step)
      {
        const Outlook &outlook = *step.outlook;
        Linearization &system  = outlook.system();
        const bool is_stiff = outlook.plan().reaction.bend * step.length() > 1.;
        tableau             = has_kinks(outlook.op) ? &Tableau::alexander() :
                              is_stiff ? &Tableau::hairer_wanner() :
                                         &Tableau::kennedy_carpenter();

        // A Jacobian that has shown its age is not worth new factors.
        if (system.tau > 0. && !outlook.op.character.is_linear && has_aged &&
            !system.has_factors_for(tableau->diagonal() * step.length()))
          system.tau = 0.;

        // At a kink, the last z is a better guess than that of the limited
        // solution.
        if (system.fit(step.time_at(1.)))
          earlier.clear();
        const bool goes_on = has_kinks(outlook.op) && !earlier.empty() &&
                             earlier.back().time == step.begin;
        nodes            = {{step.begin,
                  goes_on ? earlier.back().z :
                                       system.unknown_of(step.start, step.time_at(0.))}};
        n_linearizations = 0;
        return !has_kinks(outlook.op) && !is_stiff;
      }

      // With h the step and a_ij the tableau, stage i solves
      //
      //     E(z_i) - h a_ii L(z_i) = E_start + h sum_{j < i} a_ij k_j,
      //
      // and its rate k_i is read off that equation. The last stage is the
      // result. The budget is summed with the last row's weights, and so is the
      // mass of the residuals that Newton's method has left.
      FreeStep
      take_free_step(Operator &op, const Step &step) override
      {
        // What Newton's method leaves is no part of the estimate, and the
        // weights magnify it.
        constexpr double share_of_newton = 0.02;

        // A Jacobian whose updates shrink less than this is not exact.
        constexpr double exact_contraction = 1e-3;

        const Outlook &outlook   = *step.outlook;
        Linearization &system    = outlook.system();
        const bool     is_smooth = prepare(step);
        const double length = step.length(), tau = tableau->diagonal() * length;

        const State first_z                = nodes[0].z,
                    first_level            = system.level_of(step.start);
        StageEquation::Tolerance tolerance = {
          share_of_newton *
            outlook.errors.share_of(error_model(outlook), step.begin, length),
          first_z};

        FreeStep free;
        rates.resize(tableau->rows.size());
        budgets.resize(rates.size());
        for (std::size_t stage = 0; stage < rates.size(); ++stage)
          {
            const double share  = tableau->time_of(stage),
                         weight = length * tableau->rows.back()[stage];
            if (tableau->rows[stage].back() == 0.)
              {
                // Unlike that of an iterate, a settled flux balances exactly.
                rates[stage] =
                  op.steady.empty() ?
                    system.evaluate(step.start, step.time_at(share)) :
                    op.residual(step.start, step.time_at(share));
                free.added.add(weight, budgets[stage] = op.mass_rates());
                continue;
              }

            State known = first_level;
            add_rates(
              {tableau->rows[stage].begin(), tableau->rows[stage].end() - 1},
              length,
              known);
            Node own = {share == 1. ? step.end : step.begin + share * length,
                        {}};
            own.z = guess(step, own.time, is_smooth);

            StageEquation equation(
              outlook, step.time_at(share), tau, known, own.z, tolerance);
            const NewtonResult newton = solve_by_newton(equation);
            n_linearizations +=
              newton.n_linearizations -
              (equation.has_jacobian || newton.n_linearizations == 0 ? 0 : 1);
            has_aged = (has_aged && newton.n_linearizations == 0) ||
                       newton.contraction > exact_contraction;
            if (!newton.has_converged)
              {
                free.failure = "Newton's method does not converge";
                system.tau   = 0.;
                return free;
              }

            // L(z) itself would magnify what the iteration has left.
            rates[stage] = system.level(own.z);
            rates[stage].combine(
              [tau](const double level, const double b) {
                return (level - b) / tau;
              },
              known);
            free.added.add(weight, budgets[stage] = equation.rates);
            for (unsigned int c = 0; c < op.size(); ++c)
              free.left_by_solver[c] -=
                weight / tau * system.mass_of(equation.residual, c);
            free.magnification += std::abs(weight / tau);

            if (nodes.size() == 3)
              nodes.erase(nodes.begin() + 1);
            nodes.push_back(std::move(own));
          }

        // The cells take what their tolerance allows, and stiff entries of the
        // budget more. A mean over the cells bounds no sum, hence the margin.
        constexpr double margin_of_mass = 10., rounding_of_reactions = 1e-14;
        free.losses = system.losses_in(length);
        for (unsigned int c = 0; c < op.size(); ++c)
          if (!op[c].character.is_steady &&
              !(std::abs(free.left_by_solver[c]) <=
                free.magnification *
                  (system.mass_of_means(tolerance.allowed[c], c) *
                     tolerance.share * margin_of_mass *
                     (1. +
                      free.losses[c].total() / op[c].graph().total_weight) +
                   rounding_of_reactions * length *
                     outlook.planner.gross_reaction(c) *
                     op[c].graph().total_weight)))
            free.failure =
              "Newton's method leaves more mass than its tolerance explains";

        free.result = step.start;
        system.move_level(
          system.level(nodes.back().z), first_level, free.result);
        if (op.character.has_content)
          free.finish = [&system](State &content) {
            system.for_each_variable(
              [&](const unsigned int c, NewtonVariable &variable) {
                content.change_component(
                  c, [&](State &own) { variable.confine_to_last(own); });
              });
          };
        find_errors(system, length, tolerance.in_l2);
        return free;
      }

      void
      add_rates(const Tableau::Row &weights,
                const double        length,
                State              &sum) const
      {
        for (std::size_t k = 0; k < weights.size(); ++k)
          sum.add(length * weights[k], rates[k]);
      }

      // The error is the result less the embedded one, times the inverse of
      // E' - tau J. That solve keeps stiff parts, which the method damps and
      // the embedded result may not, from counting as error.
      void
      find_errors(Linearization             &system,
                  const double               length,
                  const std::vector<double> &tolerance)
      {
        if (tableau->embedded.empty())
          return;
        Tableau::Row weights = tableau->rows.back();
        add_multiple(
          weights.size(), -1., tableau->embedded.data(), weights.data());
        State error = rates[0].zeros();
        add_rates(weights, length, error);
        for (const unsigned int c : system.steady)
          error.put(c, error.component(c).zeros());
        system.solve(error, tolerance);
        errors = error;
      }

      std::optional<double>
      estimate_error(const Step &step) const override
      {
        // The embedded estimate takes the solution to be smooth, which one that
        // outruns two Jacobians within a step may not be.
        constexpr double distrust = 10.;
        if (tableau->embedded.empty())
          return LongStepper::estimate_error(step);
        return (n_linearizations > 1 ? distrust : 1.) *
               step.outlook->errors.measure_means(errors);
      }

      FreeStep
      part_of_step(Operator &,
                   const Step &step,
                   const Attempt &,
                   const double share) override
      {
        const Linearization &system      = step.outlook->system();
        const Tableau::Row   weights     = tableau->dense_weights(share);
        const State          first_level = system.level_of(step.start);
        State                level       = first_level;
        add_rates(weights, step.length(), level);

        FreeStep part;
        part.result = step.start;
        system.move_level(level, first_level, part.result);
        for (std::size_t k = 0; k < weights.size(); ++k)
          part.added.add(step.length() * weights[k], budgets[k]);
        part.losses = system.losses_in(share * step.length());
        return part;
      }

      struct Node
      {
        double time;
        State  z;
      };

      const Tableau *tableau = &Tableau::kennedy_carpenter();

      /** The start and the two latest stages: of the last attempt, and of the
       * last step that was accepted. */
      std::vector<Node> nodes, earlier;

      /** From the last attempt: the rates of the level and of the budget in
       * each stage, the errors, and the Jacobians that turned out to be
       * needed. */
      std::vector<State>   rates;
      std::vector<Budgets> budgets;
      State                errors;
      unsigned int         n_linearizations = 0;
      bool                 has_aged         = false;

      /** The work for an accepted step on average, that since the last such
       * step, and that since the last factorisation. */
      double        usual_work = 0., work_on_step = 0., work_on_factors = 0.;
      std::uint64_t n_factorizations = 0;
    };
  } // namespace

  std::unique_ptr<Stepper>
  make_implicit()
  {
    return std::make_unique<ImplicitStepper>();
  }
} // namespace DDG::internal
