#ifndef ddg_tests_support_general_case_h
#define ddg_tests_support_general_case_h

#include <ddg/equation/function_equation.h>

#include <deal.II/base/function.h>

#include "fixtures.h"

namespace DDG::testing
{
  /** Rough data between 1 and 3 and one of several kinds of equation, on any
   * mesh whose boundary ids are 0 and 1. */
  template <int dim>
  struct GeneralCase
  {
    using Point = dealii::Point<dim>;

    GeneralCase(const dealii::Mapping<dim>    &mapping,
                const dealii::DoFHandler<dim> &dof_handler,
                const unsigned int             seed)
      : mapping(mapping)
      , dof_handler(dof_handler)
    {
      Point along;
      for (unsigned int d = 0; d < dim; ++d)
        along[d] = 1. - 0.8 * d;
      const dealii::SymmetricTensor<2, dim> fibres =
        symmetrize(outer_product(along, along)) +
        1e-2 * dealii::unit_symmetric_tensor<dim>();

      if (seed % 5 == 0)
        equation.set_diffusion(0.7);
      else if (seed % 5 == 1)
        equation.set_diffusion([](const double u) { return u - 1.; });
      else if (seed % 5 == 2)
        equation.set_diffusion(
          [](const Point &x) { return 1e-3 * (1. + x.square()); });
      else if (seed % 5 == 3)
        equation.set_diffusion(fibres);
      else
        equation.set_diffusion([fibres](const Point &x) {
          return fibres +
                 0.1 * x.square() * dealii::unit_symmetric_tensor<dim>();
        });
      if (seed % 3 == 2)
        equation.set_capacity([](const Point &x) { return 1. + x[0] * x[0]; });
      if (seed % 3 == 1)
        equation.set_source([](const double u) { return (3. - u) * (u - 1.); });
      scheme.slope_limiter = seed % 8 == 5;
      scheme.variant = seed % 9 == 6 ? Variant::symmetric : scheme.variant;

      if (seed % 4 == 1)
        equation.set_flux([along](const double u) { return u * u * along; });
      if (seed % 4 == 2)
        equation.set_incompressible_velocity([along](const Point &x) {
          return along +
                 (dim > 1 ? std::sin(x[dim - 1]) : 0.) * Point::unit_vector(0);
        });

      conditions.add_dirichlet(0, [](const Point &x, const double t) {
        return 2. + std::sin(5. * x[0] + t);
      });
      if (seed % 4 == 0)
        conditions.add_wall(1);
      else if (seed % 4 == 3)
        conditions.add_robin(1, 4., 3.);
      else
        conditions.add_dirichlet(1, 1.);
    }

    /** Takes twelve steps, and checks the state after each. */
    SolutionVector
    run(const OperatorType   type = OperatorType::fused,
        const InstructionSet set  = InstructionSet::automatic) const
    {
      Stage<dim> stage(
        {mapping, dof_handler, equation, conditions, {1., 3.}, scheme},
        type,
        set);
      SolutionVector u, now;
      stage.project(
        dealii::ScalarFunctionFromFunctionObject<dim>([](const Point &x) {
          return 2. + std::clamp(
                        3. * std::sin(9. * x[0] + 7. * x.square()), -1., 1.);
        }),
        u);
      const double mass = stage.mass(u);

      TimeSettings                       settings = explicit_steps();
      std::optional<TimeIntegrator<dim>> integrator;
      settings.stop_when = [&](const TimeStatistics &so_far) {
        integrator->get_solution(now);
        const Interval range = compute_extrema(dof_handler, now);
        check_at_most("every point is within the bounds",
                      max_of(1. - range.lower, range.upper - 3.),
                      1e-14);
        double gain = so_far.source_mass;
        for (const auto &boundary : so_far.inflow)
          gain += boundary.second;
        check_close("the budget closes", stage.mass(now), mass + gain, 1e-13);
        return so_far.steps == 12;
      };
      integrator.emplace(stage, settings).advance(u, 0., 100.);
      // The first repair under a reaction has the plan look at the bounds.
      const bool may_look = equation.terms().has_source &&
                            integrator->statistics().mass_repaired > 0.;
      check("no step is redone",
            integrator->statistics().rejected_steps <= (may_look ? 1 : 0));
      check_at_least(
        "the limiter had work to do", max_norm(stage.limiter_changes()), 1e-6);
      return u;
    }

    void
    check_operators_agree() const
    {
      const SolutionVector reference = run(OperatorType::mesh_worker);
      for (const InstructionSet set : available_instruction_sets())
        check_at_most(
          "the general kernel agrees with MeshWorker",
          relative_difference(run(OperatorType::fused, set), reference),
          1e-10);
      if (dim > 1)
        check_at_most(
          "and so does MatrixFree",
          relative_difference(run(OperatorType::matrix_free), reference),
          1e-10);
    }

    const dealii::Mapping<dim>    &mapping;
    const dealii::DoFHandler<dim> &dof_handler;
    FunctionEquation<dim>          equation;
    BoundaryConditions<dim>        conditions;
    Scheme                         scheme;
  };
} // namespace DDG::testing

#endif
