#ifndef ddg_time_implicit_runge_kutta_h
#define ddg_time_implicit_runge_kutta_h

#include <ddg/exceptions.h>

#include <deal.II/base/time_stepping.h>
#include <deal.II/base/time_stepping.templates.h>

#include <array>
#include <functional>

namespace DDG
{
  namespace internal
  {
    /**
     * The implicit part of Kennedy and Carpenter's ARK4(3)6L[2]SA: order four,
     * stage order two, L-stable. Its first stage is explicit, the others share
     * one diagonal entry, and the last is the result.
     */
    struct ImplicitTableau
    {
      static constexpr unsigned int n_stages = 6;
      using Row                              = std::array<double, n_stages>;

      static constexpr double diagonal = 0.25;
      static constexpr Row    times    = {
              {0., 0.5, 83. / 250., 31. / 50., 17. / 20., 1.}};
      static constexpr std::array<Row, n_stages> rows = {
        {{},
         {{0.25, diagonal}},
         {{8611. / 62500., -1743. / 31250., diagonal}},
         {{5012029. / 34652500.,
           -654441. / 2922500.,
           174375. / 388108.,
           diagonal}},
         {{15267082809. / 155376265600.,
           -71443401. / 120774400.,
           730878875. / 902184768.,
           2285395. / 8070912.,
           diagonal}},
         {{82889. / 524892.,
           0.,
           15625. / 83664.,
           69875. / 102672.,
           -2260. / 8211.,
           diagonal}}}};

      /** The weights of a result of order three. */
      static constexpr Row embedded = {{4586570599. / 29645900160.,
                                        0.,
                                        178811875. / 945068544.,
                                        814220225. / 1159782912.,
                                        -3700637. / 11593932.,
                                        61727. / 225920.}};
    };
  } // namespace internal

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
          iterate(f, solve, t + Tableau::times[stage] * delta_t, tau, known, u);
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

    void
    iterate(const RightHandSide &f,
            const ImplicitSolve &solve,
            const double         t,
            const double         tau,
            const VectorType    &known,
            VectorType          &u) const
    {
      for (unsigned int iteration = 0; iteration < 50; ++iteration)
        {
          VectorType residual = f(t, u);
          residual.sadd(tau, 1., known);
          residual -= u;
          const VectorType update = solve(t, tau, residual);
          u += update;
          if (update.l2_norm() <= tolerance * u.l2_norm())
            return;
        }
      throw ExcRunFailed(
        "At t = ",
        t,
        " Newton's method does not converge. Take a shorter step.");
    }

    Limiter limiter;
    double  tolerance;
    Status  status;
  };
} // namespace DDG

#endif
