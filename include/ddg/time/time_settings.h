#ifndef ddg_time_time_settings_h
#define ddg_time_time_settings_h

#include <ddg/equation/boundary_conditions.h>
#include <ddg/scheme/interval.h>
#include <ddg/time/time_method.h>

#include <deal.II/base/parameter_handler.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

namespace DDG
{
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

    /** The mass that all sources have added. */
    double source_mass = 0.;

    /**
     * The active index of the cell that last limited the step, if any did, on
     * the rank that owns it.
     */
    std::optional<unsigned int> limiting_cell = {};

    /** The method that has covered most of the time. */
    TimeMethod method = TimeMethod::ssp_rk3;

    /** The linear solves of implicit steps. */
    std::uint64_t linear_solves = 0;

    /**
     * Factorisations of a matrix, or on a large mesh set-ups of its multigrid
     * preconditioner.
     */
    std::uint64_t factorizations = 0;

    /** The iterations of the Krylov method that large meshes take. */
    std::uint64_t linear_iterations = 0;

    /** The mass that the repairs after long steps have moved. */
    double mass_repaired = 0.;

    /** Each point source's share of `source_mass`. */
    std::map<std::string, double> point_sources = {};

    /** The mass that has crossed each contact, from its first region to its
     * second. */
    std::map<std::string, double> contacts = {};

    /** The mass by which long steps were corrected to close the budget. It is
     * what their solvers and rounding have left, and a run fails if there is
     * more. */
    double mass_corrected = 0.;

    /** Each surface source's share of `source_mass`. */
    std::map<std::string, double> surface_sources = {};
  };

  /**
   * The budget of a steady state. Its rates are those before the last limiting,
   * and add up to zero.
   */
  struct SteadyState
  {
    /** False only if TimeSettings::stop_when has ended the search. */
    bool is_reached = false;
    /** The mass that enters through each boundary in unit time. */
    BoundaryFluxes inflow = {};
    /** The mass that all sources add in unit time. */
    double source = 0.;
    /** By how much, in L2, the repair and the limiter then changed the
     * solution. */
    double limiter_change = 0.;

    /** Each point source's share of `source`. */
    std::map<std::string, double> point_sources = {};

    /**
     * The mass that crosses each contact in unit time, from its first region to
     * its second.
     */
    std::map<std::string, double> contacts = {};

    /** Each surface source's share of `source`. */
    std::map<std::string, double> surface_sources = {};
  };

  /**
   * The settings of a TimeIntegrator.
   */
  struct TimeSettings
  {
    /** A step to use in place of the automatic one. It is shortened only to end
     * on the end time, or on a switch in the data. */
    std::optional<double> fixed_step;

    /**
     * No step is longer than this. To resolve a pulse in a C++ function, name
     * it in Features instead.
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

    /** See TimeMethod. */
    TimeMethod method = TimeMethod::automatic;

    /** The error in time that long steps may add up to, relative to the
     * solution's variation. If it is not set, each cell's stays below its error
     * in space. */
    std::optional<double> tolerance = {};

    /** If set, called with a sentence that says why, when TimeMethod::automatic
     * first takes a long method. */
    std::function<void(const std::string &)> on_method_change = {};

    /** A run fails as soon as it is clear that it would need more steps than
     * this. If it is not set, that is 1e10, or no limit if there is a
     * `stop_when`. */
    std::optional<double> most_steps = {};

    /** Declare the subsection `Time`, with the entries `Method`, `Tolerance`,
     * `Step` and `Maximum step` of `ddg-solve`. */
    static void
    declare_parameters(dealii::ParameterHandler &prm);

    /** Take those settings from that subsection. */
    void
    parse_parameters(dealii::ParameterHandler &prm);
  };
} // namespace DDG

#endif
