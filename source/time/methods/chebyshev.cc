#include "time/long_stepper.h"

namespace DDG::internal
{
  namespace
  {
    /** s stages are stable up to this times s^2 - 1, over the spectral radius.
     */
    constexpr double reach_of_stages = 0.65;

    /**
     * The factors of each stage's Recurrence, for a step of length one. With
     * T_j Chebyshev's polynomials at w0, and s stages, they are
     *
     *     mu_j = 2 w0 b_j / b_{j-1},  nu_j = -b_j / b_{j-2},
     *     2 w1 b_j / b_{j-1} for the last rate, and
     *     (b_{j-1} T_{j-1} - 1) times that for the first rate,
     *
     * where w1 = T_s' / T_s'', b_j = T_j'' / T_j'^2 and b_0 = b_1 = b_2. These
     * choices make every stage after the first of order two.
     */
    std::vector<Recurrence>
    recurrences(const unsigned int n_stages)
    {
      // Verwer's choice, which keeps the polynomial below 0.95.
      constexpr double damping = 2. / 13.;
      const double     w0      = 1. + damping / (double(n_stages) * n_stages);

      // Chebyshev's polynomials at w0, with two derivatives.
      std::vector<Trace<double>> t = {{1., 0., 0.}, {w0, 1., 0.}};
      for (unsigned int j = 2; j <= n_stages; ++j)
        t.push_back(
          {2. * w0 * t[j - 1].value - t[j - 2].value,
           2. * (t[j - 1].value + w0 * t[j - 1].first) - t[j - 2].first,
           2. * (2. * t[j - 1].first + w0 * t[j - 1].second) -
             t[j - 2].second});
      const double w1 = t.back().first / t.back().second;
      const auto   b  = [&](const unsigned int j) {
        const Trace<double> &own = t[std::max(j, 2U)];
        return own.second / (own.first * own.first);
      };

      std::vector<Recurrence> stages = {{0., 0., 0., b(1) * w1}};
      for (unsigned int j = 2; j <= n_stages; ++j)
        {
          const double rate = 2. * w1 * b(j) / b(j - 1);
          stages.push_back({2. * w0 * b(j) / b(j - 1),
                            -b(j) / b(j - 2),
                            rate,
                            (b(j - 1) * t[j - 1].value - 1.) * rate});
        }
      return stages;
    }

    /**
     * Van der Houwen and Sommeijer's Runge-Kutta-Chebyshev method of order two.
     * Its stability polynomial is a shifted Chebyshev polynomial, which stays
     * below one for longest along the negative real axis. The stages follow
     * that polynomial's recurrence of three terms, so any number of them needs
     * only a few vectors.
     */
    class ChebyshevStepper : public LongStepper
    {
      std::string
      name() const override
      {
        return "chebyshev";
      }

      ErrorModel
      error_model(const Outlook &outlook) const override
      {
        // Sommeijer, Shampine and Verwer's constant, for many stages.
        constexpr double constant = 1. / 15.;

        // Diffusion damps the errors of earlier steps. Those that a flow
        // carries or a source feeds count so many times, as measured on
        // travelling waves.
        constexpr double undamped = 6.;

        const StepPlan &plan = outlook.plan();
        const bool      is_damped =
          plan.convective_share == 0. && plan.reaction.growth <= 0.;
        return {2, 3, is_damped ? constant : undamped * constant};
      }

      // The recurrence bounces off a ramp, which costs steps and accuracy. It
      // also needs the spectral radius, which a feedback hides.
      bool
      suits(const Outlook &outlook) const override
      {
        return !(outlook.op.has_ramp() || outlook.op.character.has_feedback) ||
               !outlook.is_automatic;
      }

      double
      longest_step(const Outlook &outlook) const override
      {
        // Only the symmetric variant has a real spectrum, and even there
        // round-off grows with the square of the stages.
        constexpr double most_stages = 200., most_complex_stages = 20.;

        // Convection has no real spectrum, so it keeps its explicit limit.
        const StepPlan &plan = outlook.plan();
        const double    n    = variant_for(outlook.op) == Variant::symmetric ?
                                 most_stages :
                                 most_complex_stages;
        const double    stable =
          reach_of_stages * (n * n - 2.) * step_from_rate(radius(outlook));
        return std::min(stable,
                        step_from_rate(plan.convective_share * plan.rate));
      }

      double
      cost(const Outlook &outlook, const double length) const override
      {
        // Measured: what the symmetric flux and the recurrence add to a stage.
        constexpr double factor = 1.3, overhead = 0.4;
        return n_stages(outlook, length) *
                 (factor * outlook.prices.evaluation + overhead +
                  outlook.prices.settling) +
               outlook.prices.long_step;
      }

      FreeStep
      take_free_step(Operator &op, const Step &step) override
      {
        // The time and the budget follow the same recurrence as the solution.
        struct Term
        {
          State   u;
          double  share = 0.;
          Budgets added = {};
        };
        Term last = {step.start}, before_last = last;
        middle = {};

        const Variant variant = variant_for(op);
        const State   first_rate =
          op.residual(step.start, step.time_at(0.), variant);
        const Budgets first_rates = op.mass_rates();
        const double  n           = n_stages(*step.outlook, step.length());
        for (Recurrence own : recurrences(n))
          {
            Term next;
            next.share = own.last * last.share +
                         own.before_last * before_last.share + own.rate +
                         own.first_rate;
            own.rate *= step.length();
            own.first_rate *= step.length();
            next.u =
              op.next_term(own,
                           {step.start, first_rate, last.u, before_last.u},
                           step.time_at(last.share),
                           variant);
            next.added.add(own.last, last.added);
            next.added.add(own.before_last, before_last.added);
            next.added.add(own.rate, op.mass_rates());
            next.added.add(own.first_rate, first_rates);
            if (!middle || next.share <= 0.5)
              std::tie(middle, middle_share, middle_added) =
                std::tie(next.u, next.share, next.added);
            before_last = std::exchange(last, std::move(next));
          }

        FreeStep free;
        free.result        = last.u;
        free.added         = last.added;
        free.magnification = n;

        return free;
      }

      /** The parabola through an inner stage, which is of order two too. */
      FreeStep
      part_of_step(Operator &,
                   const Step    &step,
                   const Attempt &whole,
                   const double   share) override
      {
        const double of_inner = share * (1. - share) /
                                (middle_share * (1. - middle_share)),
                     of_last = share - of_inner * middle_share;
        FreeStep part;
        part.result = step.start;
        part.result.combine(
          [&](const double first, const double inner, const double last) {
            return first +
                   (of_last * (last - first) + of_inner * (inner - first));
          },
          middle,
          whole.result);
        part.added.add(of_inner, middle_added);
        part.added.add(of_last, whole.added);
        return part;
      }

      /** The symmetric variant has the real spectrum that the method needs, so
       * it is taken unless the user has chosen one. */
      static Variant
      variant_for(const Operator &op)
      {
        const Scheme &scheme = op.character.scheme;
        return scheme.automatic_variant && scheme.variant == Scheme().variant ?
                 Variant::symmetric :
                 scheme.variant;
      }

      static double
      radius(const Outlook &outlook)
      {
        return outlook.planner.spectral_radius(variant_for(outlook.op),
                                               outlook.is_in_use);
      }

      /** The fewest stages that are stable in a step of that @p length. */
      static double
      n_stages(const Outlook &outlook, const double length)
      {
        return 1. + std::floor(std::sqrt(1. + length * radius(outlook) /
                                                reach_of_stages));
      }

      /** The last stage in the first half of the last step. */
      State   middle;
      double  middle_share = 0.;
      Budgets middle_added;
    };
  } // namespace

  std::unique_ptr<Stepper>
  make_chebyshev()
  {
    return std::make_unique<ChebyshevStepper>();
  }
} // namespace DDG::internal
