#ifndef ddg_operator_operator_h
#define ddg_operator_operator_h

#include "discretization.h"
#include "operator/limits/operator_analysis.h"

namespace DDG::internal
{
  /** What has been computed so far. */
  struct Work
  {
    /** Of the right-hand side. */
    std::uint64_t evaluations = 0;

    /** Those for Newton's method, which come with sums and norms. */
    std::uint64_t for_newton = 0;

    std::uint64_t solves = 0, factorizations = 0, iterations = 0;
  };

  /** What a time method may ask about the problem. */
  struct Character
  {
    /** Whether L(u) is a matrix times u, plus a vector. */
    bool is_linear       = false;
    bool depends_on_time = false, has_velocity = false, has_flux = false;

    /** Whether the source depends on u, and whether the content is nonlinear.
     */
    bool has_reaction = false, has_content = false;

    /** Whether what crosses some boundary by diffusion depends on u there. */
    bool has_exchange = false;

    /** Whether the velocity follows from u, as in the vorticity model. */
    bool drives_velocity = false;

    /** Of one evaluation, in units of a fused stage of the heat equation on as
     * many triangles. */
    double evaluation_cost = 1.;

    Scheme scheme = {};
  };

  /**
   * The right-hand side L of $u' = L(u, t)$ and the limiters, on States. This
   * is all that time stepping sees of space, so a time method serves every
   * engine, shape and number of ranks.
   *
   * A State has a component for each unknown. Each has its own Discretization,
   * with its own terms, conditions, bounds and budget, and its source sees all
   * the others.
   */
  class Operator
  {
  public:
    /** The @p parts must outlive it. */
    template <int dim>
    explicit Operator(StageParts<dim> &parts)
      : Operator(std::vector<StageParts<dim> *>{&parts})
    {
    }

    /** For several @p unknowns on the same cells, with the same kind of engine.
     * Throws if one of several has a nonlinear content. */
    template <int dim>
    explicit Operator(const std::vector<StageParts<dim> *> &unknowns);

    unsigned int
    n_components() const
    {
      return spaces.size();
    }

    /** From now on, wave speeds and tables must serve for the @p values of u.
     * See Continuation for the @p ramp. */
    void
    cover(const Interval &values, const double ramp = 0.)
    {
      covered    = values;
      ramp_width = ramp;
    }

    /** L(u, time), with the equation continued beyond the bounds. See
     * StageRequest for the last two. */
    State
    residual(const State                  &u,
             const double                  time,
             const std::optional<Variant> &variant      = {},
             const double                 *point_values = nullptr);

    /** What a Recurrence has so far. */
    struct Terms
    {
      State start, first_rate, last, before_last;
    };

    /** Its next term, where the last one belongs to @p time. */
    State
    next_term(const Recurrence &weights,
              const Terms      &terms,
              const double      time,
              const Variant     variant);

    /** limit(old + weight (u + step L(u, time) - old)). See StageRequest. */
    struct EulerStage
    {
      double time, step;

      /** For each component. */
      std::vector<Enforcement>   bounds;
      double                     weight  = 1.;
      bool                       is_free = false;
      std::optional<TVBSettings> slopes  = {};
    };

    /** The result is of use only if the @p report has succeeded. */
    State
    euler_stage(const State      &old,
                const State      &u,
                const EulerStage &stage,
                BoundsReport     &report);

    /** What the last evaluation of L does to the mass. */
    const MassRates &
    mass_rates(const unsigned int component = 0) const
    {
      return spaces[component]->mass_rates();
    }

    /** The bounds at a @p time, for a solution within the covered values. */
    Enforcement
    bounds_at(const double time, const unsigned int component = 0) const
    {
      return spaces[component]->enforcement(time, covered);
    }

    /** One @p component of @p u. */
    BoundsReport
    limit(State                            &u,
          const Enforcement                &bounds,
          const std::optional<TVBSettings> &slopes    = {},
          const unsigned int                component = 0)
    {
      u.unshare();
      return spaces[component]->limit(u.component(component), bounds, slopes);
    }

    /** How far @p u lies outside the bounds at a @p time, and its range within
     * them. It stays as it is. */
    BoundsReport
    measure(const State &u, const double time);

    /** The run has reached these @p values of u. They give a content its scale.
     */
    void
    note_values(const Interval &values)
    {
      space.note_values(values);
    }

    /** One whose numbers are still to be set. */
    State
    make_state()
    {
      return State(space.state_layout(), n_components());
    }

    /** u itself, where the @p state may be a content. */
    State
    u_of(const State &state)
    {
      return space.u_of(state);
    }

    /** See the Discretization for these. */
    const CellGraph &
    graph()
    {
      return space.graph();
    }

    JumpMeter::Jumps
    jumps_of(const State &u)
    {
      return space.jump_meter().measure(u);
    }

    Secants
    secants()
    {
      return space.secants();
    }

    Secants
    secants(const Interval &bounds)
    {
      return space.secants(bounds);
    }

    Openings
    openings()
    {
      return space.openings();
    }

    const Communicator comm;

    /** That of the first unknown. */
    const std::unique_ptr<OperatorAnalysis> analysis;

    /** Of all together. */
    const Character character;

    /** Those of cover(). */
    Interval covered;
    double   ramp_width = 0.;
    Work     work;

  private:
    friend class Linearization;

    BoundsReport
    run(StageRequest request, const std::vector<Enforcement> &bounds = {});

    /** For each component, and the first of them. */
    const std::vector<Discretization *> spaces;
    Discretization                     &space = *spaces.front();
  };
} // namespace DDG::internal

#endif
