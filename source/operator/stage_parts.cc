#include "stage_parts.h"

#include <ddg/operators/solution_tools.h>

#include "grid/cell_values.h"
#include "grid/state_vectors.h"
#include "model/analysis/local_terms.h"
#include "model/problem_grid.h"

namespace DDG::internal
{
  template <int dim>
  StageParts<dim>::StageParts(const Problem<dim>       &problem,
                              const EngineFactory<dim> &make_engine,
                              EngineFactory<dim>        make_fastest)
    : problem(problem)
    , grid(grid_of(problem))
    , boundary_range(problem.mapping(),
                     problem.dof_handler().get_triangulation(),
                     problem.boundary_conditions())
    , make_fastest(std::move(make_fastest))
    , engine(
        has_nonlinear_content(problem.equation().terms()) ?
          std::make_unique<ContentEngine<dim>>(problem, grid, make_engine) :
          make_engine(problem, grid))
  {
  }

  template <int dim>
  Interval
  StageParts<dim>::range_of(const SolutionVector &u, const double time) const
  {
    grid->check_unchanged();
    const Interval own =
      content ? enclose(problem.dof_handler(), solution_of(u, time)) :
                enclose(problem.dof_handler(), u);
    return confine(hull(own, boundary_range.at(time)),
                   admissible_values(problem, time));
  }

  template <int dim>
  SolutionVector
  StageParts<dim>::solution_of(const SolutionVector &state,
                               const double          time) const
  {
    check_size(problem.dof_handler(), state);
    SolutionVector u = state;
    if (!content)
      return u;

    content->follow({}, time);
    content->set_bounds(admissible_values(problem, time));
    copy_state(
      *grid,
      content->polynomials_of(
        content->u_at_points(state_of(*grid, state_layout(), state), false),
        false),
      u);
    refresh_ghosts(grid->comm, u);
    return u;
  }

  // A nonlinear content is limited everywhere, since output shows more than the
  // rule's points. A linear one is the projection of the capacity times u.
  template <int dim>
  SolutionVector
  StageParts<dim>::content_of(const SolutionVector &state) const
  {
    check_size(problem.dof_handler(), state);
    SolutionVector m = state;
    if (content)
      {
        State e = state_of(*grid, state_layout(), state);
        content->set_bounds(admissible_values(problem, present_time));
        content->limiter.limit(e, true);
        copy_state(*grid, e, m);
      }
    for (unsigned int place = 0;
         place < grid->simplices.size() && grid->is_weighted && !content;
         place = grid->cell_end(place))
      {
        const Polynomial<dim> u = grid->polynomial((*grid)[place], state);
        CellArray<dim>        values(grid->element.rule.size());
        for (unsigned int q = 0; q < grid->element.rule.size(); ++q)
          values[q] =
            u.measure->capacities[q] * u.value(grid->element.rule[q].values);
        (*grid)[place].dofs.write(
          project_values(Measure<dim>::uniform(grid->element), values.begin())
            .unknowns,
          m);
      }
    refresh_ghosts(grid->comm, m);
    return m;
  }

  template <int dim>
  double
  StageParts<dim>::mass_of(const SolutionVector &state) const
  {
    check_size(problem.dof_handler(), state);
    if (problem.equation().terms().is_steady)
      return 0.;

    long double mass = 0.;
    for (unsigned int place = 0; place < grid->simplices.size();
         place              = grid->cell_end(place))
      {
                     const Polynomial<dim> own = grid->polynomial((*grid)[place], state);
                     mass += (*grid)[place].cell_volume * own.measure->total * mean(own);
      }
    return grid->comm.sum(double(mass));
  }

  template <int dim>
  Secants
  StageParts<dim>::secants()
  {
    return content ? content->limiter.secants_through(content->typical()) :
                     Secants();
  }

  template <int dim>
  Secants
  StageParts<dim>::secants(const Interval &bounds)
  {
    if (!content)
      return {};
    content->set_bounds(bounds);
    return content->limiter.secants;
  }

  template <int dim>
  NewtonVariable *
  StageParts<dim>::newton_variable()
  {
    if (content && !own_variable)
      own_variable.emplace(*content);
    return content ? &*own_variable : nullptr;
  }

  template <int dim>
  Enforcement
  StageParts<dim>::enforcement(const double time, const Interval &range) const
  {
    const Interval bounds = problem.bounds().at(time);
    return {bounds.lower,
            bounds.upper,
            round_off(range),
            problem.scheme().limiter,
            problem.scheme().limiter_method == LimiterMethod::gentle,
            grid->element.degree,
            time};
  }

  // The engine gets a new table only if the velocity has changed, and if it
  // cannot follow that by a factor.
  template <int dim>
  BoundsReport
  StageParts<dim>::run(const StageRequest &request)
  {
    const auto [b, factor] = velocity.scaled_at(request.time);
    if (velocity.amplitude && !engine->scale_velocity(factor))
      engine->set_velocity(*velocity.at(request.time));
    else if (b != nullptr &&
             std::exchange(engines_velocity_version, velocity.version()) !=
               velocity.version())
      engine->set_velocity(*b);

    const BoundsReport report = engine->run(request);
    if (request.recurrence && !engine->takes_recurrence())
      request.continue_recurrence(request.destination);
    return report;
  }

  template <int dim>
  double
  StageParts<dim>::bound_rate(const Interval &range, const double time)
  {
    if (!own_analysis)
      own_analysis = make_analysis(*this);
    if (own_analysis->change() > Change::supply)
      own_analysis->forget();
    return own_analysis->bound_rate(range, time);
  }

  template <int dim>
  const CellGraph &
  StageParts<dim>::graph()
  {
    return own_graph ? *own_graph : own_graph.emplace(*grid);
  }

  template <int dim>
  const JumpMeter &
  StageParts<dim>::jump_meter()
  {
    return own_jump_meter ? *own_jump_meter :
                            own_jump_meter.emplace(*grid, graph());
  }

  template <int dim>
  State
  StageParts<dim>::load(const SolutionVector &u)
  {
    check_size(problem.dof_handler(), u);
    engine->forget_limiter_changes();
    return state_of(*grid, state_layout(), u);
  }

  template <int dim>
  void
  StageParts<dim>::store(const State &state, SolutionVector &u) const
  {
    check_size(problem.dof_handler(), u);
    copy_state(*grid, state, u);
  }

  // An entry of the budget is open if its rate depends on u. A connected part
  // is open if any of its cells has such a boundary face, source or reaction.
  template <int dim>
  Openings
  StageParts<dim>::openings(const bool with_source)
  {
    const Terms terms = problem.equation().terms();
    const bool  reacts =
                 with_source && dependence_of(terms, Term::source).on_solution,
               flows = terms.has_flux || has_term(terms, Term::velocity);

    Openings result = {{{}, reacts ? 1. : 0.}, {}};
    for (const auto id : grid->boundary_ids)
      {
        const auto &condition = condition_on(problem, id);
        result.entries.inflow.push_back(
          (condition.pulls_to_value() &&
           condition.kind != BoundaryKind::inflow) ||
              condition.law || (flows && !condition.stops_flow()) ?
            1. :
            0.);
      }

    std::vector<double> is_open(graph().n_owned, result.entries.source);
    for (const auto &face : grid->boundary_faces)
      is_open[graph().cell_at[face.place]] +=
        result.entries.inflow[face.boundary];

    const LocalTerms<dim> local_terms(problem, *grid);
    for (const auto &source : LocalLaws<dim>::of(problem.equation()).sources)
      result.entries.inflow.push_back(source.rate.dependence.on_solution ? 1. :
                                                                           0.);
    for (std::size_t cell = 0; cell < is_open.size(); ++cell)
      is_open[cell] += local_terms.reacts_in(graph().places[cell]) ? 1. : 0.;

    for (const double sum : graph().integrals_by_part(
           [&](const std::size_t cell) { return is_open[cell]; }))
      result.parts.push_back(sum > 0.);
    return result;
  }

  template class StageParts<1>;
  template class StageParts<2>;
  template class StageParts<3>;
} // namespace DDG::internal
