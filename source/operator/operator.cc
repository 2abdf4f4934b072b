#include "operator.h"

#include "grid/cell_values.h"
#include "stage_parts.h"

namespace DDG::internal
{
  namespace
  {
    /** See Character::evaluation_cost. The figures are from the benchmark. */
    template <int dim>
    double
    evaluation_cost_of(const Problem<dim> &problem)
    {
      constexpr double without_kernel = 150., of_tetrahedra = 5.;

      // What each term adds to the Laplacian's one.
      constexpr double of_content = 40., of_radius = 2., of_coefficient = 1.5,
                       of_other_term = 0.7;

      const Terms      terms = problem.equation().terms();
      const Dependence a     = dependence_of(terms, Term::diffusion);
      if (!has_simplices(problem.dof_handler()))
        return without_kernel;
      return (dim < 3 ? 1. : of_tetrahedra) *
             (1. + (has_nonlinear_content(terms) ? of_content : 0.) +
              (terms.is_axisymmetric ? of_radius : 0.) +
              (a.on_solution || a.on_position ? of_coefficient : 0.) +
              (terms.has_flux ? of_coefficient : 0.) +
              (has_term(terms, Term::velocity) ? of_other_term : 0.) +
              (terms.has_source ? of_other_term : 0.));
    }

    template <int dim>
    Character
    character_of(const StageParts<dim> &parts, const OperatorAnalysis &analysis)
    {
      const Terms terms = parts.problem.equation().terms();

      Character own;
      own.is_linear = !analysis.follows_solution &&
                      !any_term_depends(terms, &Dependence::on_solution);
      own.depends_on_time = depends_on_time(parts.problem, *parts.grid);
      own.has_velocity    = has_term(terms, Term::velocity);
      own.has_flux        = terms.has_flux;
      own.has_reaction    = dependence_of(terms, Term::source).on_solution;
      own.has_content     = parts.content != nullptr;
      own.drives_velocity = parts.engine->drives_velocity();
      own.evaluation_cost = evaluation_cost_of(parts.problem);
      own.scheme          = parts.problem.scheme();
      for (const auto id : parts.grid->boundary_ids)
        {
          const auto &condition = condition_on(parts.problem, id);
          own.has_exchange |= condition.kind == BoundaryKind::dirichlet ||
                              condition.kind == BoundaryKind::robin ||
                              condition.law;
        }
      return own;
    }

    template <int dim>
    Character
    character_of(const std::vector<StageParts<dim> *> &unknowns,
                 const OperatorAnalysis               &of_first)
    {
      Character all = character_of(*unknowns[0], of_first);
      for (std::size_t c = 1; c < unknowns.size(); ++c)
        {
          const Character own =
            character_of(*unknowns[c], *make_analysis(*unknowns[c]));
          all.is_linear &= own.is_linear;
          all.evaluation_cost += own.evaluation_cost;
          for (const auto trait : {&Character::depends_on_time,
                                   &Character::has_velocity,
                                   &Character::has_flux,
                                   &Character::has_reaction,
                                   &Character::has_content,
                                   &Character::has_exchange,
                                   &Character::drives_velocity})
            all.*trait |= own.*trait;
        }
      return all;
    }
  } // namespace

  template <int dim>
  Operator::Operator(const std::vector<StageParts<dim> *> &unknowns)
    : comm(unknowns.at(0)->grid->comm)
    , analysis(make_analysis(*unknowns[0]))
    , character(character_of(unknowns, *analysis))
    , spaces(unknowns.begin(), unknowns.end())
  {
    if (n_components() == 1)
      return;
    AssertThrow(!character.has_content,
                ExcInvalidInput(
                  "One of several unknowns cannot have a nonlinear content."));
    for (const StageParts<dim> *other : unknowns)
      AssertThrow(
        !comm.any(&other->problem.dof_handler() !=
                    &unknowns[0]->problem.dof_handler() ||
                  other->state_layout()->firsts !=
                    space.state_layout()->firsts),
        ExcInvalidInput(
          "Several unknowns need one DoFHandler, and one kind of operator."));
  }

  template Operator::Operator(const std::vector<StageParts<1> *> &);
  template Operator::Operator(const std::vector<StageParts<2> *> &);
  template Operator::Operator(const std::vector<StageParts<3> *> &);

  BoundsReport
  Operator::measure(const State &u, const double time)
  {
    Enforcement bounds  = bounds_at(time);
    bounds.limit        = false;
    BoundsReport report = space.limit(u, bounds, {});
    report.range        = confine(report.range, {bounds.lower, bounds.upper});
    return report;
  }

  BoundsReport
  Operator::run(StageRequest request, const std::vector<Enforcement> &bounds)
  {
    ++work.evaluations;
    request.ramp = ramp_width;
    if (n_components() == 1)
      return space.run(request);

    SystemState system = {request.source, {}};
    for (unsigned int c = 0; c < n_components(); ++c)
      {
        const Enforcement own = bounds_at(request.time, c);
        system.admissible.push_back(own.limit ? Interval{own.lower, own.upper} :
                                                Interval());
      }

    BoundsReport all;
    for (unsigned int c = 0; c < n_components(); ++c)
      {
        StageRequest own = request.for_component(c);
        own.system       = &system;
        own.range        = confine(request.range, system.admissible[c]);
        own.bounds       = bounds.empty() ? request.bounds : bounds[c];

        // Another's round-off must not excuse a stray mean.
        const BoundsReport report = spaces[c]->run(own);
        if (!report.succeeded() && !request.rate_only)
          return report;
        all.merge(report);
      }
    return all;
  }

  State
  Operator::residual(const State                  &u,
                     const double                  time,
                     const std::optional<Variant> &variant,
                     const double                 *point_values)
  {
    State        rate    = make_state();
    StageRequest request = StageRequest::for_rate(u, rate, time, covered);
    request.variant      = variant;
    request.point_values = point_values;
    run(request);
    return rate;
  }

  State
  Operator::next_term(const Recurrence &weights,
                      const Terms      &terms,
                      const double      time,
                      const Variant     variant)
  {
    State        next = make_state();
    StageRequest request =
      StageRequest::for_rate(terms.last, next, time, covered);
    request.old        = terms.start;
    request.variant    = variant;
    request.recurrence = {weights, terms.before_last, terms.first_rate};
    if (terms.last.shares_numbers_with(terms.start))
      request.continue_recurrence(terms.first_rate);
    else
      run(request);
    return next;
  }

  State
  Operator::euler_stage(const State      &old,
                        const State      &u,
                        const EulerStage &stage,
                        BoundsReport     &report)
  {
    AssertDimension(stage.bounds.size(), n_components());

    // A plain Euler step need not read the old solution.
    State        result  = make_state();
    StageRequest request = {stage.weight == 1. ? u : old,
                            u,
                            result,
                            stage.weight,
                            stage.time,
                            stage.step,
                            covered,
                            stage.bounds.front()};
    request.is_free = stage.is_free;
    request.slopes  = stage.slopes;
    report          = run(request, stage.bounds);
    return result;
  }
} // namespace DDG::internal
