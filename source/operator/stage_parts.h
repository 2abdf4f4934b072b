#ifndef ddg_operator_stage_parts_h
#define ddg_operator_stage_parts_h

#include "model/analysis/boundary_range.h"

#include "content_variable.h"
#include "limits/operator_analysis.h"
#include "model/velocity/velocity_sampler.h"

namespace DDG::internal
{
  /**
   * What a Stage shares with the integrators: its problem, its grid,
   * and an engine that it keeps supplied with the equation's velocity.
   */
  template <int dim>
  class StageParts final : public Discretization
  {
  public:
    /** The second factory is for the experiments that find the step limit. */
    StageParts(const Problem<dim>       &problem,
               const EngineFactory<dim> &make_engine,
               EngineFactory<dim>        make_fastest);

    /**
     * The values that a stage from @p u at @p time will meet. Throws if @p u or
     * the mesh no longer fit.
     */
    Interval
    range_of(const SolutionVector &u, const double time) const;

    Enforcement
    enforcement(const double time, const Interval &range) const override;

    BoundsReport
    run(const StageRequest &request) override;

    const MassRates &
    mass_rates() const override
    {
      return engine->mass_rates();
    }

    BoundsReport
    limit(const State                      &state,
          const Enforcement                &bounds,
          const std::optional<TVBSettings> &slopes) override
    {
      return engine->limit(state, bounds, slopes);
    }

    const std::shared_ptr<const StateLayout> &
    state_layout() const override
    {
      return engine->state_layout();
    }

    /** See OperatorAnalysis::bound_rate(). */
    double
    bound_rate(const Interval &range, const double time);

    /** One with the numbers of @p u. The limiter's changes count from here. */
    State
    load(const SolutionVector &u);

    /** The converse, into a vector that has its size. */
    void
    store(const State &state, SolutionVector &u) const;

    std::uint64_t
    revision() override
    {
      return n_changes += watcher.has_changed() ? 1 : 0;
    }

    ContentInverse *
    content_inverse() override
    {
      return content;
    }

    Secants
    secants() override;

    Secants
    secants(const Interval &bounds) override;

    void
    note_values(const Interval &values) override
    {
      if (content)
        content->history = hull(content->history, values);
    }

    NewtonVariable *
    newton_variable() override;

    /** u, from a vector that may hold a content. */
    SolutionVector
    solution_of(const SolutionVector &state, const double time) const;

    /** See Stage::content(). */
    SolutionVector
    content_of(const SolutionVector &state) const;

    /** Of all ranks. A steady unknown has none. */
    double
    mass_of(const SolutionVector &state) const;

    const CellGraph &
    graph() override;

    const JumpMeter &
    jump_meter() override;

    ContinuousSpace
    continuous_space(const unsigned int degree) override
    {
      return {*grid, degree};
    }

    bool
    can_be_sketched() const override
    {
      return DiffusionSketch::exists(problem, *grid);
    }

    DiffusionSketch
    sketch(const Interval &range, const double time) override
    {
      return {problem, *grid, range, time};
    }

    Openings
    openings(const bool with_source = true) override;

    const Problem<dim>                     problem;
    const std::shared_ptr<const Grid<dim>> grid;
    const BoundaryRange<dim>               boundary_range;
    const EngineFactory<dim>               make_fastest;
    std::unique_ptr<StageEngine<dim>>      engine;
    /** The same, if the content is nonlinear. */
    ContentEngine<dim> *const content =
      dynamic_cast<ContentEngine<dim> *>(engine.get());

    /** That of the last vector that was handed out. */
    mutable double present_time = 0.;

    mutable VelocitySampler<dim> velocity{problem, grid};

  private:
    ChangeWatcher<dim> watcher{problem.equation()};
    std::uint64_t      n_changes = 1, engines_velocity_version = 0;
    std::unique_ptr<OperatorAnalysis>   own_analysis;
    std::optional<CellGraph>            own_graph;
    std::optional<JumpMeter>            own_jump_meter;
    std::optional<ContentVariable<dim>> own_variable;
  };
} // namespace DDG::internal

#endif
