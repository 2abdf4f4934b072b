#ifndef ddg_operator_discretization_h
#define ddg_operator_discretization_h

#include <ddg/limiters/bounds_report.h>
#include <ddg/scheme/scaling.h>

#include <ddg/scheme/scheme.h>

#include <optional>

#include "base/flush_denormals.h"
#include "diffusion_sketch.h"
#include "grid/continuous_space.h"
#include "grid/jump_meter.h"
#include "grid/state.h"
#include "mass_rates.h"
#include "model/system_state.h"
#include "operator/limiters/secants.h"
#include "recurrence.h"

namespace DDG::internal
{
  /**
   * destination = limit(old + weight (source + step L(source, time) - old)).
   * The destination differs from the other two.
   */
  struct StageRequest
  {
    /** For L(source, time), whatever the source's values. */
    static StageRequest
    for_rate(const State    &source,
             const State    &destination,
             const double    time,
             const Interval &range)
    {
      StageRequest request = {source,
                              source,
                              destination,
                              1.,
                              time,
                              0.,
                              range,
                              {-infinity, infinity, 0., false}};
      request.rate_only = request.is_free = true;
      return request;
    }

    Instant
    instant() const
    {
      return {time, range, is_free, ramp, system};
    }

    /** The same for one component of each State. */
    StageRequest
    for_component(const unsigned int c) const
    {
      StageRequest own = *this;
      for (State *state : {&own.old, &own.source, &own.destination})
        *state = state->component(c);
      if (recurrence)
        own.recurrence = {recurrence->weights,
                          recurrence->before_last.component(c),
                          recurrence->first_rate.component(c)};
      return own;
    }

    State  old, source, destination;
    double weight, time, step;

    /** The values that the wave speeds must cover. */
    Interval    range;
    Enforcement bounds;

    /** Store L(source, time) instead. */
    bool rate_only = false;

    /** Whether the source may lie outside the bounds. The equation is then
     * continued linearly beyond them, and the proof does not cover the stage.
     */
    bool is_free = false;

    /** If set, the slope limiter acts with these, whatever the Scheme says. */
    std::optional<TVBSettings> slopes = {};

    /** If set, it takes the place of the Scheme's. */
    std::optional<Variant> variant = {};

    /** If set, u at the points of each cell's and ghost's rule, which the
     * source's polynomials only approximate. */
    const double *point_values = nullptr;

    /** With `rate_only`, and if set: store the next term of a recurrence that
     * has started from `old`, and whose last term is the source. */
    struct Term
    {
      Recurrence weights;
      State      before_last, first_rate;
    };
    std::optional<Term> recurrence = {};

    /** See Continuation. */
    double ramp = 0.;

    /** If set, the source is one of its components. */
    const SystemState *system = nullptr;

    /** Store the recurrence's next term, given the source's @p rate. */
    void
    continue_recurrence(const State &rate) const
    {
      [[maybe_unused]] const FlushDenormals flush_denormals;
      for (unsigned int c = 0; c < rate.n_components(); ++c)
        recur(recurrence->weights,
              destination.layout().n_owned_values,
              old.values(c),
              source.values(c),
              recurrence->before_last.values(c),
              rate.values(c),
              recurrence->first_rate.values(c),
              destination.values_to_fill(c));
    }
  };

  /** Where mass comes and goes in a way that depends on the solution. */
  struct Openings
  {
    /** One for each such entry of the budget, and zero for the others. */
    MassRates entries;

    /** For each of CellGraph::parts, whether it has any. */
    std::vector<bool> parts;
  };

  /**
   * The unknown z of Newton's method under a nonlinear content.
   *
   * Neither u nor the content will do: at latent heat u is flat in the content,
   * and in saturated soil the content is flat in u. z is the sum of the
   * content's level, the Kirchhoff potential and the variation of F, each
   * scaled to the range of u. All of these have bounded slopes in z.
   */
  class NewtonVariable
  {
  public:
    virtual ~NewtonVariable() = default;

    /** On all ranks together. Returns whether z has a new meaning. If it @p
     * ignores_content, as it may for a steady state, the level is u itself. */
    virtual bool
    fit(const Interval &range,
        const double    time,
        const bool      ignores_content) = 0;

    /** For the content in a @p state. */
    virtual State
    from_state(const State &state) = 0;

    /** Find the content's @p level for @p z. Returns u at the points. */
    virtual std::vector<double>
    solve(const State &z, const double time, State &level) = 0;

    /** The content of the last solve()'s u. */
    virtual State
    content_of_last() = 0;

    /** Scale a content @p e that is nearly the last solve()'s, so that its u
     * has no values beyond that one's. */
    virtual void
    confine_to_last(State &e) = 0;

    /** Shorten an @p update of z where it is too long to be trusted. */
    virtual void
    damp(State &update) const = 0;

    /** The values of u that z is made for, and the secants through their ends.
     */
    Interval fitted = empty_interval;
    Secants  secants;

    /** By columns: changes of a cell's unknowns that each move as few points as
     * possible, and the inverse of that matrix. */
    std::vector<double> directions, inverse_directions;
  };

  /** Finds u from a nonlinear content. See find_solution(). */
  class ContentInverse
  {
  public:
    virtual ~ContentInverse() = default;

    /** The other unknowns that the content depends on. */
    virtual std::vector<unsigned int>
    companions() const = 0;

    /** From now on the content is that at a @p time, and beside those @p
     * unknowns. */
    virtual void
    follow(const State &unknowns, const double time) = 0;

    /** After that, take those with a content from their values @p at_points. A
     * solute then sees the very water that a soil holds, which no polynomial
     * gives. */
    virtual void
    follow_points(const std::vector<std::vector<double>> &at_points) = 0;

    /** At the points of each cell's rule. Unless @p is_free, it is clamped into
     * the bounds. */
    virtual std::vector<double>
    u_at_points(const State &e, const double time, const bool is_free) = 0;

    /** The polynomials of u for those @p values, within the bounds unless @p
     * is_free. */
    virtual State
    polynomials_of(const std::vector<double> &values,
                   const bool                 is_free) const = 0;

    /** The first guess, where contents depend on each other. */
    State last_solution;
  };

  /**
   * What an Operator is built on. Under a nonlinear content, a "solution" is
   * that content. Reports and rates are those of all ranks.
   */
  class Discretization
  {
  public:
    virtual ~Discretization() = default;

    virtual BoundsReport
    run(const StageRequest &request) = 0;

    /** Of the last run(). */
    virtual const MassRates &
    mass_rates() const = 0;

    /** For a solution within @p range. */
    virtual Enforcement
    enforcement(const double time, const Interval &range) const = 0;

    /** Only the limiters, in place. See StageRequest::slopes. */
    virtual BoundsReport
    limit(const State                      &state,
          const Enforcement                &bounds,
          const std::optional<TVBSettings> &slopes) = 0;

    virtual const std::shared_ptr<const StateLayout> &
    state_layout() const = 0;

    /** It grows when the equation changes. */
    virtual std::uint64_t
    revision() = 0;

    /** Null unless the content is nonlinear. */
    virtual ContentInverse *
    content_inverse() = 0;

    /** Those through the ends of the last range, and those in which all cells
     * have the same @p bounds. */
    virtual Secants
    secants() = 0;

    virtual Secants
    secants(const Interval &bounds) = 0;

    virtual void
    note_values(const Interval &values) = 0;

    /** Null unless the content is nonlinear. */
    virtual NewtonVariable *
    newton_variable() = 0;

    /** It is made when it is first needed, by all ranks together. So are the
     * next three. */
    virtual const CellGraph &
    graph() = 0;

    virtual const JumpMeter &
    jump_meter() = 0;

    virtual ContinuousSpace
    continuous_space(const unsigned int degree) = 0;

    /** Whether there is a DiffusionSketch, if the diffusion does not depend on
     * u. */
    virtual bool
    can_be_sketched() const = 0;

    virtual DiffusionSketch
    sketch(const Interval &range, const double time) = 0;

    /** A source that depends on u counts only if @p with_source. */
    virtual Openings
    openings(const bool with_source = true) = 0;
  };
} // namespace DDG::internal

#endif
