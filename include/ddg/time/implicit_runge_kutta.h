#ifndef ddg_time_implicit_runge_kutta_h
#define ddg_time_implicit_runge_kutta_h

#include <ddg/exceptions.h>
#include <ddg/time/implicit_tableau.h>
#include <ddg/time/newton.h>

#include <deal.II/base/time_stepping.h>
#include <deal.II/base/time_stepping.templates.h>

#include <array>
#include <functional>
#include <limits>

namespace DDG
{
  /**
   * The method of TimeMethod::implicit behind deal.II's interface, for a
   * right-hand side and a solver of your own. It is L-stable and of order four,
   * and all its solves have $\tau = \Delta t / 4$, so one factorisation serves
   * a step size.
   *
   * The step is the caller's choice here. TimeIntegrator chooses it for you,
   * and brings its own solvers.
   */
  template <typename VectorType>
  class ImplicitRungeKutta : public dealii::TimeStepping::RungeKutta<VectorType>
  {
  public:
    /** The right-hand side f(t, y). */
    using RightHandSide =
      std::function<VectorType(const double, const VectorType &)>;

    /** Given t, $\tau$ and y, it returns $(I - \tau J)^{-1} y$, with J about
     * the Jacobian of f. */
    using ImplicitSolve =
      std::function<VectorType(const double, const double, const VectorType &)>;

    /** Brings y within the bounds at time t, as MeanRepair::apply() and then
     * BoundsLimiter::apply() do. */
    using Limiter = std::function<void(VectorType &y, const double t)>;

    /** The status that deal.II's interface asks for. It is empty. */
    using Status =
      typename dealii::TimeStepping::TimeStepping<VectorType>::Status;

    /** The @p limiter acts once, after each step. Newton's method ends when it
     * changes y by less than @p tolerance times its norm. */
    explicit ImplicitRungeKutta(Limiter      limiter   = {},
                                const double tolerance = 1e-10)
      : limiter(std::move(limiter))
      , tolerance(tolerance)
    {
      this->n_stages = Tableau::n_stages;
      for (const Tableau::Row &row : Tableau::rows)
        this->a.emplace_back(row.begin(), row.end());
      this->b = this->a.back();
      this->c.assign(Tableau::times.begin(), Tableau::times.end());
    }

    /** deal.II has no name for this method, so this throws. */
    void
    initialize(const dealii::TimeStepping::runge_kutta_method) override
    {
      throw ExcInvalidInput("ImplicitRungeKutta has one method, and needs no "
                            "call of initialize().");
    }

    /** Advance @p y by one step of $y' = f(t, y)$, and return the new time. If
     * Newton's method fails or the limiter throws, ExcRunFailed is thrown and
     * @p y is unchanged. */
    double
    evolve_one_time_step(const RightHandSide &f,
                         const ImplicitSolve &solve,
                         double               t,
                         double               delta_t,
                         VectorType          &y) override
    {
      const double            tau   = Tableau::diagonal * delta_t;
      std::vector<VectorType> rates = {f(t, y)};
      VectorType              u(y);
      for (unsigned int stage = 1; stage < Tableau::n_stages; ++stage)
        {
          VectorType known(y);
          for (unsigned int k = 0; k < stage; ++k)
            known.add(delta_t * Tableau::rows[stage][k], rates[k]);

          StageEquation equation(f,
                                 solve,
                                 t + Tableau::times[stage] * delta_t,
                                 tau,
                                 tolerance,
                                 known,
                                 u);
          AssertThrow(
            internal::solve_by_newton(equation).has_converged,
            ExcRunFailed(
              "At t = ",
              equation.t,
              " Newton's method does not converge. Take a shorter step."));

          // The stage's equation gives its rate as (u - known) / tau. Calling f
          // instead would magnify what Newton's method has left.
          known.sadd(-1. / tau, 1. / tau, u);
          rates.push_back(known);
        }
      if (limiter)
        limiter(u, t + delta_t);
      y = u;
      return t + delta_t;
    }

    /** The same, for lists of one function. */
    double
    evolve_one_time_step(std::vector<RightHandSide> &f,
                         std::vector<ImplicitSolve> &solve,
                         double                      t,
                         double                      delta_t,
                         VectorType                 &y) override
    {
      AssertThrow(f.size() == 1 && solve.size() == 1,
                  ExcInvalidInput(
                    "ImplicitRungeKutta takes one function and one solver."));
      return evolve_one_time_step(f[0], solve[0], t, delta_t, y);
    }

    /** See Status. */
    const Status &
    get_status() const override
    {
      return status;
    }

  private:
    using Tableau = internal::ImplicitTableau;

    /**
     * One stage's equation, $u - \tau f(t, u) = $ `known`. The Jacobian is
     * hidden in the caller's `solve`, so there is nothing to linearize.
     */
    struct StageEquation : internal::NewtonProblem
    {
      StageEquation(const RightHandSide &f,
                    const ImplicitSolve &solve,
                    const double         t,
                    const double         tau,
                    const double         tolerance,
                    const VectorType    &known,
                    VectorType          &u)
        : f(f)
        , solve(solve)
        , t(t)
        , tau(tau)
        , tolerance(tolerance)
        , known(known)
        , u(u)
        , residual(u)
        , before(u)
        , update(u)
      {
        small_residual      = 0.;
        has_jacobian        = false;
        contracts_evenly    = false;
        most_linearizations = std::numeric_limits<unsigned int>::max();
      }

      double
      find_residual() override
      {
        residual = f(t, u);
        residual.sadd(tau, 1., known);
        residual -= u;
        return residual.l2_norm();
      }

      bool
      linearize(const unsigned int) override
      {
        return true;
      }

      double
      find_update() override
      {
        update = solve(t, tau, residual);
        before = u;
        VectorType next(u);
        next += update;

        // The size is in units of `tolerance` times the norm of the next
        // iterate. The second term keeps it finite if that is zero.
        const double size = update.l2_norm();
        return size == 0. ?
                 0. :
                 size / std::max(tolerance * next.l2_norm(),
                                 size * std::numeric_limits<double>::epsilon() *
                                   tolerance);
      }

      void
      move(const double share) override
      {
        u = before;
        u.add(share, update);
      }

      const RightHandSide &f;
      const ImplicitSolve &solve;
      const double         t, tau, tolerance;
      const VectorType    &known;
      VectorType          &u, residual, before, update;
    };

    Limiter limiter;
    double  tolerance;
    Status  status;
  };
} // namespace DDG

#endif
