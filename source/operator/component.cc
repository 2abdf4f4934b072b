#include "component.h"

#include "grid/cell_values.h"
#include "stage_parts.h"

namespace DDG::internal
{
  namespace
  {
    /** See Character::evaluation_cost. The figures are from the benchmark. */
    template <int dim>
    double
    evaluation_cost_of(const Problem<dim> &problem, const Element<dim> &element)
    {
      constexpr double of_tetrahedra = 10.;

      // In the tabled kernel, for each unknown and dimension.
      constexpr double of_unknown = 0.25;

      // What each term adds to the Laplacian's one.
      constexpr double of_content = 40., of_radius = 2., of_coefficient = 1.5,
                       of_other_term = 0.7;
      // A coefficient in x and t is evaluated anew in the cells and on the
      // faces, for each time.
      constexpr double of_moving_datum = dim == 3 ? 2. : 8.;
      constexpr double of_new_velocity = 40., of_derivative = 10.;

      const Terms      terms = problem.equation().terms();
      const Dependence a     = dependence_of(terms, Term::diffusion);

      double of_moving_data = 0.;
      for (const Term term : {Term::diffusion, Term::flux})
        if (const Dependence own = dependence_of(terms, term);
            own.on_position && own.on_time)
          of_moving_data += of_moving_datum;

      double of_coupling = 0.;
      if (const Coupling *coupling = Coupling::of(problem.equation()))
        {
          for (const Term term : all_terms)
            if (term == Term::velocity)
              of_coupling +=
                coupling->is_moving[static_cast<std::size_t>(term)] ?
                  of_new_velocity :
                  0.;
            else if (!coupling->derived_in(term).empty() &&
                     dependence_of(terms, term).on_solution)
              of_coupling += of_derivative;
        }
      return (!element.is_quadratic_simplex() ?
                of_unknown * dim * element.basis.size() *
                  (element.is_cube() ? dim - 1. : element.degree / 2.) :
              dim < 3 ? 1. :
                        of_tetrahedra) *
             (1. + of_coupling + of_moving_data +
              (has_nonlinear_content(terms) ? of_content : 0.) +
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
      own.evaluation_cost =
        evaluation_cost_of(parts.problem, parts.grid->element);
      own.has_proof = parts.grid->element.has_proof();
      own.has_transport =
        own.has_velocity || own.has_flux || has_term(terms, Term::diffusion) ||
        !LocalLaws<dim>::of(parts.problem.equation()).contacts.empty();
      own.has_sketch = !analysis.follows_solution && !own.drives_velocity &&
                       parts.can_be_sketched();
      own.scheme    = parts.problem.scheme();
      own.is_steady = terms.is_steady;
      if (const Coupling *coupling = Coupling::of(parts.problem.equation()))
        {
          own.is_fixed     = coupling->is_fixed;
          own.has_feedback = std::count(coupling->is_moving.begin(),
                                        coupling->is_moving.end(),
                                        true) > 0;
          own.is_linear &= !own.has_feedback;
        }
      for (const auto id : parts.grid->boundary_ids)
        {
          const auto &condition = condition_on(parts.problem, id);
          own.has_exchange |= condition.kind == BoundaryKind::dirichlet ||
                              condition.kind == BoundaryKind::robin ||
                              condition.law;
        }
      return own;
    }

  } // namespace

  // The budget's entries are the boundaries and then the point sources. Only a
  // boundary without a law is surely the unknown's own.
  template <int dim>
  Component::Component(StageParts<dim> &parts)
    : space(parts)
    , comm(parts.grid->comm)
    , analysis(make_analysis(parts))
    , character(character_of(parts, *analysis))
    , coupling(Coupling::of(parts.problem.equation()))
  {
    for (const auto id : parts.grid->boundary_ids)
      unshared.inflow.push_back(condition_on(parts.problem, id).law ? 0. : 1.);
    unshared.inflow.resize(
      unshared.inflow.size() +
        LocalLaws<dim>::of(parts.problem.equation()).sources.size(),
      0.);
  }

  template Component::Component(StageParts<1> &);
  template Component::Component(StageParts<2> &);
  template Component::Component(StageParts<3> &);

  BoundsReport
  Component::measure(const State &u, const double time)
  {
    if (character.is_steady)
      return settled.report;

    Enforcement bounds  = bounds_at(time);
    bounds.limit        = false;
    BoundsReport report = space.limit(u, bounds, {});
    report.range        = confine(report.range, {bounds.lower, bounds.upper});
    return report;
  }
} // namespace DDG::internal
