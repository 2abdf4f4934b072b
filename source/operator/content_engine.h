#ifndef ddg_operator_content_engine_h
#define ddg_operator_content_engine_h

#include "model/equation_view.h"
#include "model/monotone_inverse.h"
#include "operator/limiters/content_limiter.h"
#include "pointwise_convection.h"
#include "rest_defect.h"

namespace DDG::internal
{
  /**
   * The stages of an equation with a nonlinear content. Its states hold
   * polynomials e of the content, which is what is conserved.
   *
   * A stage finds $u = m^{-1}(e)$ at the points of each cell's rule. Another
   * engine, which knows nothing of the content, gives the right-hand side for
   * those values, and PointwiseConvection adds F. The ContentLimiter then
   * brings the new e within the contents of the bounds, at those points.
   *
   * The polynomial of u is that nearest to its values at the points. Except in
   * a free stage it is limited too, so the mean of u - L is at most that of e -
   * m(L) over the least capacity. The bound limit is therefore that of a linear
   * content with the least capacity.
   */
  template <int dim>
  class ContentEngine : public StageEngine<dim>, public ContentInverse
  {
  public:
    ContentEngine(const Problem<dim>                     &problem,
                  const std::shared_ptr<const Grid<dim>> &grid,
                  const EngineFactory<dim>               &make_engine);

    const std::shared_ptr<const StateLayout> &
    state_layout() const override
    {
      return transport->state_layout();
    }

    BoundsReport
    run(const StageRequest &request) override;

    BoundsReport
    limit(const State                      &state,
          const Enforcement                &bounds,
          const std::optional<TVBSettings> &slopes) override;

    void
    set_velocity(const VelocityTable<dim> &velocity) override
    {
      transport->set_velocity(velocity);
    }

    const MassRates &
    mass_rates() const override
    {
      return rates;
    }

    std::vector<double>
    limiter_changes() const override;

    void
    forget_limiter_changes() override
    {
      std::fill(changes.begin(), changes.end(), 0.);
    }

    /** On all ranks together: for the following calls, u lies within the @p
     * bounds or is continued beyond them. */
    void
    set_bounds(const Interval &bounds);

    /** Say about which values u has. */
    void
    set_range(const Interval &range);

    /** The content at the points. */
    std::vector<double>
    contents_at_points(const State &e) const;

    /** u at the points. Unless @p is_free, it is clamped into the bounds. */
    std::vector<double>
    u_at_points(const State &e, const bool is_free);

    std::vector<double>
    u_at_points(const State &e, const double time, const bool is_free) override
    {
      set_bounds(admissible_values(problem, time));
      return u_at_points(e, is_free);
    }

    State
    polynomials_of(const std::vector<double> &values,
                   const bool                 is_free) const override;

    std::vector<unsigned int>
    companions() const override
    {
      return law.companions;
    }

    /** Without @p unknowns, they stay as they were. */
    void
    follow(const State &unknowns, const double time) override;

    void
    follow_points(const std::vector<std::vector<double>> &at_points) override;

    const Problem<dim>    problem;
    const CellGraph       graph;
    const RuleValues<dim> rule;
    ContentLaw<dim>       law;
    ContentLimiter<dim>   limiter;

    /** What the other engine knows of the equation. */
    const EquationView<dim> without_content;

    /** The values of u that give the scales. They are never a single one. */
    Interval
    typical() const;

    /** That of set_range(), the values that u has had, and the bounds of
     * set_bounds(). */
    Interval range = empty_interval, history = empty_interval, bounds;

    /** These count the changes of the equation, and those of the content by
     * follow(). */
    std::uint64_t revision = 0, n_moves = 0;

  private:
    /** Of the content. */
    State
    find_rate(const StageRequest &request);

    void
    limit_slopes(State &e, const TVBSettings &slopes);

    const std::unique_ptr<StageEngine<dim>> transport;
    std::optional<PointwiseConvection<dim>> convection;
    MonotoneInverse                         inverse;

    /** For a stage that is free, and for one that is not. */
    std::map<bool, RestDefect<dim>>                  defects;
    const std::function<RestDefect<dim>(const bool)> find_defect;

    MassRates           rates;
    std::vector<double> changes;
  };
} // namespace DDG::internal

#endif
