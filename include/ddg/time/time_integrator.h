#ifndef ddg_time_time_integrator_h
#define ddg_time_time_integrator_h

#include <ddg/equation/at.h>
#include <ddg/stage/stage.h>
#include <ddg/time/resolution.h>
#include <ddg/time/time_settings.h>
#include <ddg/vector_copy.h>

#include <functional>
#include <optional>
#include <string>

namespace DDG
{
  namespace internal
  {
    template <int dim>
    class Integration;

    struct RunSnapshot;
  } // namespace internal

  template <int dim>
  class System;

  /**
   * Time stepping with no step to tune. An explicit step is
   * StepLimit::safe_step(), and follows the coefficients as the solution and
   * the time change. If a cell mean leaves the bounds, it is redone with a
   * shorter one. Where that is cheaper, long steps take its place, whose length
   * follows from their error. Every solution that it hands out is within the
   * bounds.
   */
  template <int dim>
  class TimeIntegrator
  {
  public:
    /** The stage must outlive the integrator. */
    explicit TimeIntegrator(Stage<dim> &stage, TimeSettings settings = {});

    /** The same for a @p system. Its vectors are those of the system's
     * DoFHandler. */
    explicit TimeIntegrator(System<dim> &system, TimeSettings settings = {});

    ~TimeIntegrator();

    /**
     * Limit @p u, then advance it from @p start to exactly @p end. Under a
     * nonlinear content, @p u is the state that Stage::project() makes.
     *
     * Throws ExcRunFailed if no step keeps the solution finite and within its
     * bounds, and ExcInvalidInput if the coefficients or the data turn out to
     * be unusable. @p u then holds the state at TimeStatistics::time.
     */
    void
    advance(SolutionVector &u, const double start, const double end);

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    void
    advance(VectorType &u, const double start, const double end)
    {
      advance(internal::Borrowed(u).get(), start, end);
    }

    /**
     * Replace @p u by the steady state that it tends to from @p start on. The
     * data must not depend on time.
     *
     * Throws ExcRunFailed if none is found that has converged, whose budget
     * balances and that is stable. @p u then holds the state at
     * TimeStatistics::time.
     */
    SteadyState
    find_steady_state(SolutionVector &u, const double start = 0.);

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    SteadyState
    find_steady_state(VectorType &u, const double start = 0.)
    {
      return find_steady_state(internal::Borrowed(u).get(), start);
    }

    /**
     * The step that advance() would start with. The work is not repeated there.
     */
    double
    propose_step(const SolutionVector &u, const double start, const double end);

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    double
    propose_step(const VectorType &u, const double start, const double end)
    {
      return propose_step(internal::copy_of(u), start, end);
    }

    /** From within TimeSettings::on_step: copy the present state into @p u. */
    void
    get_solution(SolutionVector &u) const;

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    void
    get_solution(VectorType &u) const
    {
      get_solution(internal::Borrowed(u).get());
    }

    /** From within TimeSettings::on_step: set @p u to the state at any @p time
     * of the step just taken. It is about as accurate as the step's result,
     * lies within the bounds, and leaves the run as it is. */
    void
    get_solution_at(SolutionVector &u, const double time) const;

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    void
    get_solution_at(VectorType &u, const double time) const
    {
      get_solution_at(internal::Borrowed(u).get(), time);
    }

    /** From within TimeSettings::on_step: the first time of the step just taken
     * at which `margin(state, time)` is positive, if there is one. The margin
     * must be the same on all ranks, as that of compute_mean() less a limit is.
     * It leaves the run as it is. */
    std::optional<double>
    find_event(const std::function<double(const SolutionVector &, double)>
                 &margin) const;

    /** From within TimeSettings::on_step: end the step just taken at a @p time
     * within it, and have advance() return there. The statistics are then those
     * of that time. */
    void
    stop_at(const double time);

    /** How well the mesh has resolved the run so far, which has ended with @p
     * u. It costs about as much as ten steps. */
    Resolution
    resolution(const SolutionVector &u);

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    Resolution
    resolution(const VectorType &u)
    {
      return resolution(internal::copy_of(u));
    }

    /** The totals over all calls of advance(). */
    const TimeStatistics &
    statistics() const;

    /** The same with the budget of one of a System's unknowns. Without an
     * argument it is the first one's. */
    TimeStatistics
    statistics(const UnknownId unknown) const;

    /** After find_steady_state(), which returns the first: the rates of one of
     * a System's unknowns. */
    SteadyState
    steady_state(const UnknownId unknown) const;

    /** What restore() needs. It does not hold the solution. */
    using Snapshot = std::shared_ptr<const internal::RunSnapshot>;

    /**
     * Between two calls of advance(): the time, the budgets and all other
     * statistics, so that an interval can be redone.
     *
     * @code
     * const auto before = integrator.snapshot();
     * const auto old = u;
     * integrator.advance(u, t, t + dt);
     * // The other solver has not converged yet.
     * integrator.restore(before);
     * u = old;
     * integrator.advance(u, t, t + dt);
     * @endcode
     */
    Snapshot
    snapshot() const;

    /** Go back to one of its own snapshots, as often as you like. */
    void
    restore(const Snapshot &snapshot);

  private:
    friend internal::Adapter;

    explicit TimeIntegrator(std::unique_ptr<internal::Integration<dim>> core);

    std::unique_ptr<internal::Integration<dim>> core;
  };
} // namespace DDG

#endif
