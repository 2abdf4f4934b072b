#include "time/chebyshev_stages.h"
#include "time/long_stepper.h"

namespace DDG::internal
{
  namespace
  {
    /** For a step of length one. */

    std::vector<Recurrence>
    recurrences(const unsigned int n_stages)
    {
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
     * only five vectors.
     */
    class ChebyshevStepper : public LongStepper
    {
      StepOutcome
      take_free_step(Discretization &space, const StepRequest &request) override
      {
        const double       step       = request.end - request.begin;
        const unsigned int first_rate = request.spare_slot(3);

        // The time and the budget follow the same recurrence as the solution.
        struct State
        {
          unsigned int slot;
          double       share = 0.;
          MassRates    added = {};
        };
        State last = {request.slot}, before_last = last;

        space.run(request.rate_of(request.slot, first_rate, 0.));
        const MassRates first_rates = space.mass_rates();

        StepOutcome outcome{{}, 0, request.slot};
        for (const Recurrence &own :
             recurrences(chebyshev_stages(step * request.spectral_radius)))
          {
            State        next = {request.spare_slot(outcome.n_stages % 3),
                                 own.last * last.share +
                                   own.before_last * before_last.share + own.rate +
                                   own.first_rate};
            StageRequest stage =
              request.rate_of(last.slot, next.slot, last.share);
            stage.old        = request.slot;
            stage.recurrence = {{own.last,
                                 own.before_last,
                                 step * own.rate,
                                 step * own.first_rate},
                                before_last.slot,
                                first_rate};
            if (outcome.n_stages++ == 0)
              space.continue_recurrence(stage, first_rate);
            else
              space.run(stage);

            next.added.add(own.last, last.added);
            next.added.add(own.before_last, before_last.added);
            next.added.add(step * own.rate, space.mass_rates());
            next.added.add(step * own.first_rate, first_rates);
            before_last = std::exchange(last, std::move(next));
          }
        outcome.slot  = last.slot;
        outcome.added = last.added;

        // Rounding grows with the square of the stages.
        if (outcome.n_stages > 20)
          {
            CellVector start, u;
            space.read(request.slot, start);
            space.read(outcome.slot, u);
            close_budget(space.graph(), start, {}, u, outcome.added);
            space.write(outcome.slot, u);
          }
        return outcome;
      }
    };
  } // namespace

  std::unique_ptr<Stepper>
  make_chebyshev()
  {
    return std::make_unique<ChebyshevStepper>();
  }
} // namespace DDG::internal
