#include <ddg/equation/function_equation.h>
#include <ddg/operators/solution_tools.h>
#include <ddg/time/time_integrator.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/grid/grid_generator.h>

#include "measurements.h"

#include <chrono>

namespace DDG::performance
{
  void
  measure_field_updates(const unsigned int refinements)
  {
    using namespace dealii;
    constexpr unsigned int n_intervals = 10;

    Triangulation<2> triangulation;
    GridGenerator::subdivided_hyper_cube_with_simplices(triangulation,
                                                        8 << refinements);
    const MappingFE<2> mapping(FE_SimplexP<2>(1));
    DoFHandler<2>      dof_handler(triangulation);
    dof_handler.distribute_dofs(FE_SimplexDGP<2>(2));
    SolutionVector values;
    project(
      mapping,
      dof_handler,
      [](const At<2> &at) { return 1. + at.x[0] * at.x[1]; },
      values);

    // The updated field is in that term. A third one is always the diffusion.
    for (const std::string term :
         {"nothing", "source", "diffusion", "velocity"})
      for (const double interval : {0.01, 0.1})
        {
          std::array<double, 2> seconds = {};
          for (const bool updates : {false, true})
            {
              Field<2> field(mapping, dof_handler, values),
                fixed(mapping, dof_handler, values);
              const Field<2> &of_diffusion =
                term == "diffusion" ? field : fixed;
              FunctionEquation<2> equation;
              equation.set_diffusion([&](const Location<2> &x) {
                return 1e-3 * of_diffusion.value(x);
              });
              if (term == "source")
                equation.set_source(field);
              if (term == "velocity")
                equation.set_incompressible_velocity(
                  [&](const Location<2> &x) { return field.gradient(x); });
              else
                equation.set_incompressible_velocity(Point<2>(1., 0.5));
              BoundaryConditions<2> conditions;
              conditions.add_dirichlet(0, 1.);
              Stage<2> stage(
                {mapping, dof_handler, equation, conditions, {0., 10.}});
              TimeIntegrator<2> integrator(stage);
              SolutionVector    u = values, changed = values;
              integrator.advance(u, 0., interval);

              const auto began = std::chrono::steady_clock::now();
              for (unsigned int k = 1; k <= n_intervals; ++k)
                {
                  changed *= 1.001;
                  if (updates)
                    field.update(changed);
                  integrator.advance(u, k * interval, (k + 1) * interval);
                }
              seconds[updates ? 1 : 0] =
                std::chrono::duration<double>(std::chrono::steady_clock::now() -
                                              began)
                  .count();
              if (updates)
                report(term + ", every " +
                         std::to_string(integrator.statistics().steps /
                                        (n_intervals + 1)) +
                         " steps",
                       seconds[1] / seconds[0]);
            }
        }
  }
} // namespace DDG::performance
