#include "analysis/local_terms.h"
#include "initial_state.h"
#include "mesh/cell_values.h"
#include "model/problem_table.h"
#include "operators/coverage.h"
#include "stage_parts.h"

namespace DDG
{
  using namespace DDG::internal;

  std::vector<InstructionSet>
  available_instruction_sets()
  {
    std::vector<InstructionSet> sets = {InstructionSet::plain};
#ifdef DDG_WITH_X86_KERNELS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
      {
        sets.push_back(InstructionSet::avx2);
        if (__builtin_cpu_supports("avx512f") &&
            __builtin_cpu_supports("avx512dq") &&
            __builtin_cpu_supports("avx512vl"))
          sets.push_back(InstructionSet::avx512);
      }
#endif
    return sets;
  }

  template <int dim>
  StageParts<dim>::StageParts(const Problem<dim>  &problem,
                              const OperatorType   type,
                              const InstructionSet instruction_set)
    : problem(problem)
    , table(table_of(problem))
    , boundary_range(problem.mapping(),
                     problem.dof_handler().get_triangulation(),
                     problem.boundary_conditions())
    , engine(has_nonlinear_content(problem.equation().terms()) ?
               std::make_unique<ContentEngine<dim>>(problem,
                                                    table,
                                                    type,
                                                    instruction_set) :
               make_engine(problem, table, type, instruction_set))
  {
  }

  template <int dim>
  Interval
  StageParts<dim>::range_of(const SolutionVector &u, const double time) const
  {
    table->check_unchanged();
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

    content->set_bounds(admissible_values(problem, time));
    copy_cell_vector(
      *table,
      content->polynomials_of(
        content->u_at_points(cell_vector_of(*table, state), false), false),
      u);
    refresh_ghosts(table->comm, u);
    return u;
  }

  template <int dim>
  double
  StageParts<dim>::mass_of(const SolutionVector &state) const
  {
    check_size(problem.dof_handler(), state);
    long double mass = 0.;
    for (unsigned int place = 0; place < table->simplices.size();
         place              = table->cell_end(place))
      {
                     const Polynomial<dim> own = table->polynomial((*table)[place], state);
                     mass += (*table)[place].cell_volume * own.measure->total * mean(own);
      }
    return table->comm.sum(double(mass));
  }

  template <int dim>
  void
  StageParts<dim>::read_u(const State &state, CellVector &u)
  {
    read(state, u);
    if (content)
      u = content->polynomials_of(content->u_at_points(u, false), false);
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
            table->shape.degree};
  }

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
  const CellGraph &
  StageParts<dim>::graph()
  {
    return own_graph ? *own_graph : own_graph.emplace(*table);
  }

  template <int dim>
  const JumpMeter &
  StageParts<dim>::jump_meter()
  {
    return own_jump_meter ? *own_jump_meter :
                            own_jump_meter.emplace(*table, graph());
  }

  template <int dim>
  void
  StageParts<dim>::read(const State &state, CellVector &u)
  {
    u.resize(graph().size() * graph().n_unknowns);
    engine->read(state, u.data());
  }

  template <int dim>
  Openings
  StageParts<dim>::openings()
  {
    const Terms terms  = problem.equation().terms();
    const bool  reacts = dependence_of(terms, Term::source).on_solution,
               flows   = terms.has_flux || has_term(terms, Term::velocity);

    Openings result = {{{}, reacts ? 1. : 0.}, {}};
    for (const auto id : table->boundary_ids)
      {
        const auto &condition =
          problem.boundary_conditions().internal_condition(id);
        result.entries.inflow.push_back(
          (condition.pulls_to_value() &&
           condition.kind != BoundaryKind::inflow) ||
              condition.law || (flows && condition.kind != BoundaryKind::wall) ?
            1. :
            0.);
      }

    std::vector<double> is_open(graph().n_owned, result.entries.source);
    for (const auto &face : table->boundary_faces)
      is_open[graph().cell_at[face.place]] +=
        result.entries.inflow[face.boundary];

    const LocalTerms<dim> local_terms(problem, *table);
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

  template <int dim>
  Stage<dim>::Stage(const Problem<dim>  &problem,
                    const OperatorType   type,
                    const InstructionSet instruction_set)
  {
    communicator_of(problem.dof_handler()).together([&]() {
      parts = std::make_unique<StageParts<dim>>(problem, type, instruction_set);
    });
  }

  template <int dim>
  Stage<dim>::~Stage() = default;

  template <int dim>
  BoundsReport
  Stage<dim>::apply(SolutionVector       &dst,
                    const SolutionVector &u_old,
                    const SolutionVector &u,
                    const double          b,
                    const double          time,
                    const double          delta_t,
                    const double          stage_time)
  {
    const Communicator &comm = parts->table->comm;
    return comm.together([&]() {
      check_size(parts->problem.dof_handler(), u_old);
      parts->table->check_unchanged();
      const auto [range, is_free] =
        parts->content ?
          Coverage{parts->range_of(u, time), false} :
          coverage_of(parts->problem, u, parts->boundary_range, time);

      StageRequest request      = {parts->load(u_old),
                                   parts->load(u),
                                   parts->make_state(),
                                   b,
                                   time,
                                   delta_t,
                                   range,
                                   parts->enforcement(stage_time, range)};
      request.is_free           = is_free;
      const BoundsReport report = parts->run(request);

      if (dst.size() != u.size())
        dst.reinit(u);
      parts->engine->store(request.destination, dst);
      parts->present_time = stage_time;
      refresh_ghosts(comm, dst);
      return report;
    });
  }

  template <int dim>
  void
  Stage<dim>::project(const dealii::Function<dim> &function,
                      SolutionVector              &state)
  {
    parts->table->comm.together([&]() {
      parts->table->check_unchanged();
      project_initial_state(*parts, function, state);
      parts->present_time = function.get_time();
    });
  }

  template <int dim>
  double
  Stage<dim>::mass(const SolutionVector &state) const
  {
    return parts->table->comm.together([&]() { return parts->mass_of(state); });
  }

  template <int dim>
  SolutionVector
  Stage<dim>::solution(const SolutionVector &state) const
  {
    return parts->table->comm.together(
      [&]() { return parts->solution_of(state, parts->present_time); });
  }

  template <int dim>
  SolutionVector
  Stage<dim>::content(const SolutionVector &state) const
  {
    const CellTable<dim> &table = *parts->table;
    return table.comm.together([&]() {
      check_size(parts->problem.dof_handler(), state);
      SolutionVector m = state;
      if (parts->content)
        {
          CellVector e = cell_vector_of(table, state);
          parts->content->set_bounds(
            admissible_values(parts->problem, parts->present_time));
          parts->content->limiter.limit(e, true);
          copy_cell_vector(table, e, m);
        }
      for (unsigned int place = 0; place < table.simplices.size() &&
                                   table.is_weighted && !parts->content;
           place = table.cell_end(place))
        {
          const Polynomial<dim> u = table.polynomial(table[place], state);
          std::array<double, most_cell_points<dim>> values = {};
          for (unsigned int q = 0; q < table.shape.rule.size(); ++q)
            values[q] =
              u.measure->capacities[q] * u.value(table.shape.rule[q].values);
          table[place].dofs.write(
            project_values(Measure<dim>::uniform(table.shape), values.data())
              .unknowns,
            m);
        }
      refresh_ghosts(table.comm, m);
      return m;
    });
  }

  template <int dim>
  BoundaryFluxes
  Stage<dim>::boundary_fluxes() const
  {
    return parts->table->by_boundary_id(parts->engine->mass_rates().inflow);
  }

  template <int dim>
  dealii::Vector<double>
  Stage<dim>::limiter_changes() const
  {
    const std::vector<double> changes = parts->engine->limiter_changes();
    return dealii::Vector<double>(changes.begin(), changes.end());
  }

  template class internal::StageParts<1>;
  template class internal::StageParts<2>;
  template class internal::StageParts<3>;
  template class Stage<1>;
  template class Stage<2>;
  template class Stage<3>;
} // namespace DDG
