#include "mesh/cell_values.h"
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
    , table(std::make_shared<const CellTable<dim>>(problem.mapping(),
                                                   problem.dof_handler()))
    , boundary_range(problem.mapping(),
                     problem.dof_handler().get_triangulation(),
                     problem.boundary_conditions())
    , engine(make_engine(problem, table, type, instruction_set))
  {
  }

  template <int dim>
  Interval
  StageParts<dim>::range_of(const SolutionVector &u, const double time) const
  {
    table->check_unchanged();
    return confine(
      hull(enclose(problem.dof_handler(), u), boundary_range.at(time)),
      admissible_values(problem, time));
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
    const VelocityTable<dim> *b = velocity.at(request.time);
    if (b != nullptr && std::exchange(engines_velocity_version,
                                      velocity.version()) != velocity.version())
      engine->set_velocity(*b);
    return engine->run(request);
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
  StageParts<dim>::read(const unsigned int slot, CellVector &u)
  {
    u.resize(graph().size() * graph().n_unknowns);
    engine->read(slot, u.data());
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
          condition.pulls_to_value() ||
              (flows && condition.kind != BoundaryKind::wall) ?
            1. :
            0.);
      }

    std::vector<double> is_open(graph().n_owned, result.entries.source);
    for (const auto &face : table->boundary_faces)
      is_open[graph().cell_at[face.place]] +=
        result.entries.inflow[face.boundary];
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
      const Interval range = parts->range_of(u, time);

      parts->engine->load(0, u_old);
      parts->engine->load(1, u);
      const BoundsReport report =
        parts->run({0,
                    1,
                    2,
                    b,
                    time,
                    delta_t,
                    range,
                    parts->enforcement(stage_time, range)});

      if (dst.size() != u.size())
        dst.reinit(u);
      parts->engine->store(2, dst);
      refresh_ghosts(comm, dst);
      return report;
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

  template class internal::StageParts<2>;
  template class internal::StageParts<3>;
  template class Stage<2>;
  template class Stage<3>;
} // namespace DDG
