#ifndef ddg_operator_operator_h
#define ddg_operator_operator_h

#include <deque>

#include "by_unknown.h"
#include "component.h"
#include "content_values.h"
#include "derivatives/derivatives.h"
#include "solutes.h"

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

  /** For each unknown, the settings with which the slope limiter acts whatever
   * the Scheme says. */
  using SlopeSettings = ByUnknown<std::optional<TVBSettings>>;

  /**
   * The right-hand side L of $u' = L(u, t)$ and the limiters, on States. This
   * is all that time stepping sees of space, so a time method serves every
   * engine, shape and number of ranks.
   *
   * A State has a component for each unknown, and so has this: a Component,
   * with its own terms, conditions, bounds and budget. They are evaluated one
   * after the other, and each sees the same SystemState. A scalar equation is a
   * system of one.
   *
   * A steady unknown is a function of the others. Before each evaluation it is
   * *settled*, and what a State holds for it is ignored. So a time method need
   * not know of it, unless it solves for all unknowns at once.
   */
  class Operator
  {
  public:
    using Numbers = Coupling::Numbers;

    /** The @p parts must outlive it. */
    template <int dim>
    explicit Operator(StageParts<dim> &parts)
      : Operator(std::vector<StageParts<dim> *>{&parts})
    {
    }

    /** For several @p unknowns on the same cells, with the same kind of engine.
     */
    template <int dim>
    explicit Operator(const std::vector<StageParts<dim> *> &unknowns);

    unsigned int
    size() const
    {
      return components.size();
    }

    Component &
    operator[](const unsigned int c)
    {
      return components[c];
    }

    const Component &
    operator[](const unsigned int c) const
    {
      return components[c];
    }

    /** L(u, time), with the equation continued beyond the bounds. The @p
     * variant takes the place of the Scheme's. */
    State
    residual(const State                  &u,
             const double                  time,
             const std::optional<Variant> &variant = {});

    /** What Newton's method asks for. */
    struct Iterate
    {
      /** The unknowns that it solves for. Steady ones among them are taken as
       * they are. */
      const Numbers &members;

      /** The components of the result that are set. */
      const Numbers &rows;

      /** If set, a nonlinear content's component is its NewtonVariable, and its
       * level goes here. */
      std::vector<State> *levels;
    };

    /** The same for Newton's unknown @p z. */
    State
    residual_of_variable(const State   &z,
                         const double   time,
                         const Iterate &iterate);

    /** Settle the steady unknowns for a @p state, and find the Derivatives that
     * the analyses will see. */
    void
    follow(const State &state, const double time);

    /** The @p state, with the steady unknowns that belong to it. */
    State
    with_settled(State state, const double time);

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
      double                   time, step;
      std::vector<Enforcement> bounds;
      double                   weight  = 1.;
      bool                     is_free = false;
      SlopeSettings            slopes  = {};
    };

    /** The result is of use only if the @p reports have succeeded. */
    State
    euler_stage(const State      &old,
                const State      &u,
                const EulerStage &stage,
                Reports          &reports);

    /** What the last evaluation of L does to the masses. */
    const Budgets &
    mass_rates() const
    {
      return rates;
    }

    /** These do what a Component does, for each. */
    std::vector<Enforcement>
    bounds_at(const double time) const;

    Reports
    limit(State                          &u,
          const std::vector<Enforcement> &bounds,
          const SlopeSettings            &slopes = {});

    Reports
    measure(const State &u, const double time);

    Ranges
    covered() const;

    /** The ramps stay as they are. */
    void
    cover(const Ranges &values);

    bool
    has_ramp() const;

    /** The equation of one unknown reads another, or itself: in each cell
     * alone, or in its neighbours too. */
    struct Link
    {
      unsigned int row, column;
      bool         is_local;
    };

    /** The parts of the Jacobian that are not zero. */
    std::vector<Link>
    links() const;

    /** u itself, where the @p state may hold contents. */
    State
    u_of(const State &state, const double time)
    {
      return solution_in(spaces, state, time);
    }

    /** One whose numbers are still to be set. */
    State
    make_state() const
    {
      return State(spaces[0]->state_layout(), size());
    }

    /** That of the first unknown. All have the same cells, but each has its own
     * weights. */
    const CellGraph &
    graph()
    {
      return components[0].graph();
    }

    /** Why the first of the @p reports that has failed has done so. */
    std::string
    describe_failure(const Reports &reports, const double time) const;

  private:
    std::deque<Component>               components;
    const std::vector<Discretization *> spaces;

  public:
    const Communicator comm;

    /** Of all together. It is steady if all of them are. */
    const Character character;

    /** Null for a lone unknown. */
    const std::shared_ptr<Companions> companions;

    /** Whom each unknown's equation reads, besides itself. */
    Dependencies dependencies;

    Work work;

    Solutes solutes;

    /** The unknowns that are steady, and those that are not fixed. */
    Numbers steady, unfixed;

    /** Brings each Component::settled up to date. Without it, a steady unknown
     * is taken as it is, and its rate is what its equation leaves. */
    std::function<void(const State &state, double time)> settle;

    /** Null if there are none. */
    const std::shared_ptr<Derivatives> derivatives;

  private:
    /** With `adapt(request, c)` for each component's own. */
    template <typename Adapt>
    void
    run(const StageRequest &request,
        Reports            &reports,
        const Adapt        &adapt,
        const Iterate      *iterate = nullptr);

    /** Make `system` that of the @p request's source. */
    void
    look_at(const StageRequest &request, const Iterate *iterate);

    /** That of component @p c, after look_at(). */
    StageRequest
    request_for(const StageRequest &request, const unsigned int c) const;

    void
    prepare_derivatives(const StageRequest &request, const unsigned int c);

    /** In place of the evaluation of a steady unknown that is settled. */
    void
    pass_on(const StageRequest &request) const;

    /** Of the present evaluation. */
    SystemState       system;
    PointValues       at_points;
    std::vector<bool> is_settled, is_iterate;

    Numbers all;
    Budgets rates;
    bool    needs_ghosts = false;
  };
} // namespace DDG::internal

#endif
