#include <ddg/time/implicit_runge_kutta.h>

#include "time/long_stepper.h"
#include "time/newton_system.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * The ImplicitTableau, with Newton's method in each stage.
     *
     * The Jacobian and its factors are kept for as long as the iteration
     * contracts well. So a linear problem is linearised once, and factored once
     * for each step size.
     */
    class ImplicitStepper : public LongStepper
    {
      using Tableau = ImplicitTableau;

      StepOutcome
      take_free_step(Discretization &space, const StepRequest &request) override
      {
        StepOutcome outcome{{}, 0, request.spare_slot(0)};
        if (!system)
          system.emplace(space);
        system->serve(request, outcome);

        const double step = request.end - request.begin;
        CellVector   start, known;
        space.read(request.slot, start);
        tau = Tableau::diagonal * step;
        tolerance =
          std::max(0.01 * request.tolerance, 1e-14 * system->norm(start));
        n_linearizations = 0;

        std::array<CellVector, Tableau::n_stages> rates;
        outcome.added.add(step * Tableau::rows.back()[0],
                          system->evaluate(start, 0., rates[0]));
        bool is_solved = prepare_factors(start);

        CellVector u = start;
        for (unsigned int stage = 1; stage < Tableau::n_stages && is_solved;
             ++stage)
          {
            // The first guess lies on the line through the stage before.
            known = start;
            add_rates(Tableau::rows[stage], stage, step, rates, known);
            const double stretch =
              stage == 1 ? 0. :
                           Tableau::times[stage] / Tableau::times[stage - 1];
            for (std::size_t i = 0; i < system->size; ++i)
              u[i] = start[i] + stretch * (u[i] - start[i]);

            is_solved =
              solve_stage(Tableau::times[stage], known, u, outcome.work);
            outcome.added.add(step * Tableau::rows.back()[stage],
                              space.mass_rates());

            // L(u) itself would magnify what the iteration has left.
            rates[stage] = known;
            for (std::size_t i = 0; i < system->size; ++i)
              rates[stage][i] = (u[i] - known[i]) / tau;
          }
        if (!is_solved)
          {
            outcome.failure = "Newton's method does not converge";
            system->tau     = 0.;
            return outcome;
          }

        // The embedded estimate takes the solution to be smooth, which one that
        // moves its Jacobian may not be.
        outcome.error =
          (n_linearizations > 0 ? 10. : 1.) * estimate_error(step, rates);
        ++outcome.work.essential_solves;
        close_budget(
          system->graph, start, system->losses_in(step), u, outcome.added);
        space.write(outcome.slot, u);
        return outcome;
      }

      void
      add_rates(const Tableau::Row                              &weights,
                const unsigned int                               n,
                const double                                     step,
                const std::array<CellVector, Tableau::n_stages> &rates,
                CellVector                                      &sum) const
      {
        for (unsigned int k = 0; k < n; ++k)
          for (std::size_t i = 0; i < system->size; ++i)
            sum[i] += step * weights[k] * rates[k][i];
      }

      bool
      prepare_factors(const CellVector &u)
      {
        if (std::abs(system->tau - tau) <= 1e-6 * tau)
          return true;
        return system->tau > 0. && !std::exchange(has_drifted, false) ?
                 system->factor(tau) :
                 system->linearize(u, 0.5, tau);
      }

      /** Solve $u - \tau L(u) = b$. Its last evaluation of L is at the result.
       */
      bool
      solve_stage(const double      share,
                  const CellVector &b,
                  CellVector       &u,
                  SolverWork       &work)
      {
        constexpr unsigned int most_iterations = 40, most_linearizations = 6;

        CellVector residual;
        const auto find_residual = [&]() {
          system->evaluate(u, share, residual);
          for (std::size_t i = 0; i < system->size; ++i)
            residual[i] = (b[i] - u[i]) + tau * residual[i];
          return system->norm(residual);
        };

        double size = find_residual(), last_update = infinity;
        for (unsigned int iteration = 0;
             iteration < most_iterations && std::isfinite(size);
             ++iteration)
          {
            if (!system->solve(residual, 0.3 * tolerance))
              return false;
            const double update      = system->norm(residual),
                         contraction = update / last_update;
            if (contraction < 1.)
              for (std::size_t i = 0; i < system->size; ++i)
                u[i] += residual[i];
            tolerance =
              std::max(tolerance, 1e-10 * std::min(update, last_update));
            work.essential_solves +=
              iteration == 0 || update > tolerance ? 1 : 0;

            // If the residual all but vanishes, the problem is linear, and
            // needs no further solve to show it.
            const double before = std::exchange(size, find_residual());
            if (update <= tolerance || size <= tolerance ||
                (size <= 1e-6 * before &&
                 size / before * update <= 0.1 * tolerance) ||
                (iteration > 0 && contraction < 0.5 &&
                 contraction / (1. - contraction) * update <= tolerance))
              return std::isfinite(size);

            has_drifted |= contraction > 1e-3;
            last_update = update;
            if (contraction < 0.4)
              continue;
            if (++n_linearizations > most_linearizations ||
                !system->linearize(u, share, tau))
              return false;
            last_update = infinity;
          }
        return false;
      }

      /** Of the means. The solve keeps stiff parts, which the method damps,
       * from counting as error. */
      double
      estimate_error(const double                                     step,
                     const std::array<CellVector, Tableau::n_stages> &rates)
      {
        Tableau::Row weights = Tableau::rows.back();
        for (unsigned int k = 0; k < weights.size(); ++k)
          weights[k] -= Tableau::embedded[k];
        CellVector error(rates[0].size(), 0.);
        add_rates(weights, weights.size(), step, rates, error);
        system->solve(error, tolerance);
        return system->graph.norm(system->graph.means(error));
      }

      std::optional<NewtonSystem> system;

      /** Whether the Jacobian has shown its age. */
      bool has_drifted = false;

      // Those of the present step.
      double       tau = 0., tolerance = 0.;
      unsigned int n_linearizations = 0;
    };
  } // namespace

  std::unique_ptr<Stepper>
  make_implicit()
  {
    return std::make_unique<ImplicitStepper>();
  }
} // namespace DDG::internal
