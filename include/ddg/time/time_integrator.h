#ifndef ddg_time_time_integrator_h
#define ddg_time_time_integrator_h

#include <ddg/stage/stage.h>
#include <ddg/time/time_method.h>

#include <functional>
#include <optional>
#include <string>

namespace DDG
{
  namespace internal
  {
    class SavedState;
  }

  /**
   * What a TimeIntegrator has done so far.
   */
  struct TimeStatistics
  {
    /** The time of the last accepted state. */
    double time = 0.;
    /** Accepted steps. */
    std::uint64_t steps = 0;
    /** Evaluations of the right-hand side, those of rejected steps too. */
    std::uint64_t stages = 0;
    /** Steps that were redone with a shorter one. */
    std::uint64_t rejected_steps = 0;
    /** The step first chosen, before it was cut to land on an end time. */
    double first_time_step = 0.;
    /** The step last chosen, likewise. */
    double last_time_step = 0.;
    /** The furthest that a polynomial lay outside the bounds after a stage. */
    double worst_bound_violation = 0.;

    /** The mass that has entered through each boundary. */
    BoundaryFluxes inflow = {};

    /** The mass that the source has added. */
    double source_mass = 0.;

    /**
     * The active index of the cell that last limited the step, if any did, on
     * the rank that owns it.
     */
    std::optional<unsigned int> limiting_cell = {};
  };

  /**
   * The settings of a TimeIntegrator.
   */
  struct TimeSettings
  {
    /** A step to use in place of the automatic one. It is shortened only to end
     * on the end time, or on a switch in the data. */
    std::optional<double> fixed_step;
    /** No step is longer. To resolve a pulse in a C++ function, name it in
     * Features instead.
     */
    double maximum_step = internal::infinity;
    /**
     * If set, called after each accepted step. The solution is then inside the
     * stage, which must not be used, and the caller's vector is not up to date:
     * see TimeIntegrator::get_solution().
     */
    std::function<void(const TimeStatistics &)> on_step;
    /** If set, called with each warning, once. */
    std::function<void(const std::string &)> on_warning;

    /**
     * If set, asked after on_step, and TimeIntegrator::advance() returns early
     * if it says so. All ranks must give the same answer. A call that goes on
     * from there takes the steps that an unbroken one would have.
     */
    std::function<bool(const TimeStatistics &)> stop_when = {};

    /** See TimeMethod. `ssp_rk43` is the faster. */
    TimeMethod method = TimeMethod::ssp_rk3;
  };

  /**
   * An SSP method with no time step to tune. The step is
   * StepLimit::safe_step(), and follows the coefficients as the solution and
   * the time change. The cell means are checked after each stage; if one has
   * left the bounds, the step is redone with a shorter one.
   */
  template <int dim>
  class TimeIntegrator
  {
  public:
    /** The stage must outlive the integrator. */
    explicit TimeIntegrator(Stage<dim> &stage, TimeSettings settings = {});

    ~TimeIntegrator();

    /**
     * Limit @p u, then advance it from @p start to exactly @p end.
     *
     * Throws ExcRunFailed if no step keeps the solution finite and within its
     * bounds, and ExcInvalidInput if the coefficients or the data turn out to
     * be unusable. @p u then holds the state at TimeStatistics::time.
     */
    void
    advance(SolutionVector &u, const double start, const double end);

    /**
     * The step that advance() would start with. The work is not repeated there.
     */
    double
    propose_step(const SolutionVector &u, const double start, const double end);

    /** From within TimeSettings::on_step: copy the present state into @p u. */
    void
    get_solution(SolutionVector &u) const;

    /** The totals over all calls of advance(). */
    const TimeStatistics &
    statistics() const;

    /** @cond INTERNAL */
    const internal::StageParts<dim> &
    internal_parts() const;

    void
    internal_transfer(internal::SavedState &state) const;
    /** @endcond */

  private:
    class Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace DDG

#endif
