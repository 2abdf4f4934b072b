#ifndef ddg_time_ssp_runge_kutta_h
#define ddg_time_ssp_runge_kutta_h

#include <ddg/stage/stage.h>
#include <ddg/time/time_method.h>
#include <ddg/vector_copy.h>

#include <deal.II/base/time_stepping.h>
#include <deal.II/base/time_stepping.templates.h>

#include <functional>

namespace DDG
{
  namespace internal
  {
    void
    check_ssp_method(const dealii::TimeStepping::runge_kutta_method method);

    void
    check_one_function(const std::size_t n_functions);
  } // namespace internal

  /**
   * A third-order strong-stability-preserving method, with a limiter after
   * every stage. It keeps the bounds at any step up to
   * StepLimit::bound_limit(), and TimeMethod::ssp_rk43 up to twice that.
   *
   * The step is the caller's choice here. TimeIntegrator chooses it for you.
   */
  template <typename VectorType>
  class SSPRungeKutta : public dealii::TimeStepping::RungeKutta<VectorType>
  {
  public:
    /** The right-hand side f(t, y). */
    using RightHandSide =
      std::function<VectorType(const double, const VectorType &)>;

    /** What deal.II's implicit methods need. It is never called. */
    using ImplicitSolve =
      std::function<VectorType(const double, const double, const VectorType &)>;

    /** Limits y to the bounds at time t, as BoundsLimiter::apply() does. */
    using Limiter = std::function<void(VectorType &y, const double t)>;

    /** The status that deal.II's interface asks for. It is empty. */
    using Status =
      typename dealii::TimeStepping::TimeStepping<VectorType>::Status;

    /** Without a @p limiter this is the plain method. */
    explicit SSPRungeKutta(Limiter          limiter = {},
                           const TimeMethod method  = TimeMethod::ssp_rk3)
      : limiter(std::move(limiter))
      , scheme(internal::ssp_scheme(method))
    {
      // The Butcher tableau: each stage adds a row.
      this->n_stages = scheme.stages.size();
      for (const internal::SSPStage &stage : scheme.stages)
        {
          this->a.push_back(this->b);
          this->c.push_back(stage.time);
          this->b.push_back(1. / scheme.reach);
          for (double &share : this->b)
            share *= stage.weight;
        }
    }

    /** Accepts only `SSP_THIRD_ORDER`, which both methods are. */
    void
    initialize(const dealii::TimeStepping::runge_kutta_method method) override
    {
      internal::check_ssp_method(method);
    }

    /**
     * Advance @p y by one step of $y' = f(t, y)$, and return the new time. If
     * the limiter throws, @p y is unchanged, so the step can be redone.
     */
    double
    evolve_one_time_step(const RightHandSide &f,
                         double               t,
                         double               delta_t,
                         VectorType          &y)
    {
      VectorType u(y);
      for (const internal::SSPStage &stage : scheme.stages)
        {
          // u <- y + weight (u - y + delta_t / reach f), as in
          // internal::combine().
          const VectorType rate = f(t + stage.time * delta_t, u);
          u -= y;
          u.add(delta_t / scheme.reach, rate);
          u.sadd(stage.weight, 1., y);
          if (limiter)
            limiter(u, t + stage.result_time * delta_t);
        }
      y = u;
      return t + delta_t;
    }

    /** The same, through deal.II's interface. */
    double
    evolve_one_time_step(const RightHandSide &f,
                         const ImplicitSolve &,
                         double      t,
                         double      delta_t,
                         VectorType &y) override
    {
      return evolve_one_time_step(f, t, delta_t, y);
    }

    /** The same, for a list of one function. */
    double
    evolve_one_time_step(std::vector<RightHandSide> &f,
                         std::vector<ImplicitSolve> &,
                         double      t,
                         double      delta_t,
                         VectorType &y) override
    {
      // deal.II 9.4's own version refuses every list but the empty one.
      internal::check_one_function(f.size());
      return evolve_one_time_step(f[0], t, delta_t, y);
    }

    /**
     * The fused path: one step with the operator and the limiter of @p stage.
     * Throws ExcRunFailed, leaving @p y unchanged, if the step is too long to
     * keep the bounds.
     */
    template <int dim>
    static double
    evolve_one_time_step(Stage<dim>      &stage,
                         double           t,
                         double           delta_t,
                         SolutionVector  &y,
                         const TimeMethod method = TimeMethod::ssp_rk3);

    /** The same for another of deal.II's vectors. */
    template <int dim,
              typename OtherVector,
              internal::IfOtherVector<OtherVector> = 0>
    static double
    evolve_one_time_step(Stage<dim>      &stage,
                         double           t,
                         double           delta_t,
                         OtherVector     &y,
                         const TimeMethod method = TimeMethod::ssp_rk3)
    {
      return evolve_one_time_step(
        stage, t, delta_t, internal::Borrowed(y).get(), method);
    }

    /** See Status. */
    const Status &
    get_status() const override
    {
      return status;
    }

  private:
    Limiter             limiter;
    internal::SSPScheme scheme;
    Status              status;
  };

  namespace internal
  {
    /** The work of the fused SSPRungeKutta::evolve_one_time_step(). */
    template <int dim>
    void
    take_one_step(StageParts<dim> &parts,
                  const double     t,
                  const double     delta_t,
                  SolutionVector  &y,
                  const TimeMethod method);
  } // namespace internal

  template <typename VectorType>
  template <int dim>
  double
  SSPRungeKutta<VectorType>::evolve_one_time_step(Stage<dim>      &stage,
                                                  double           t,
                                                  double           delta_t,
                                                  SolutionVector  &y,
                                                  const TimeMethod method)
  {
    internal::take_one_step(*internal::core_of(stage), t, delta_t, y, method);
    return t + delta_t;
  }
} // namespace DDG

#endif
