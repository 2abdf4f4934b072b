#include <ddg/equation/function_equation.h>
#include <ddg/operators/solution_tools.h>
#include <ddg/stage/stage.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/mapping_q.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include "measurements.h"
#include "operator/stage_parts.h"
#include "timing.h"

namespace DDG::performance
{
  namespace
  {
    template <int dim>
    void
    compare_on_cubes(const std::string &name, const double distortion)
    {
      using namespace dealii;
      Triangulation<dim> triangulation;
      GridGenerator::hyper_cube(triangulation);
      triangulation.refine_global(dim == 2 ? 7 : 4);
      if (distortion > 0.)
        GridTools::distort_random(distortion, triangulation);
      const MappingQ<dim> mapping(1);
      DoFHandler<dim>     dof_handler(triangulation);
      dof_handler.distribute_dofs(FE_DGQ<dim>(2));

      FunctionEquation<dim> equation;
      equation.set_diffusion(1.);
      BoundaryConditions<dim> conditions;
      conditions.add_dirichlet(0, 0.5);
      Stage<dim> stage({mapping, dof_handler, equation, conditions, {0., 1.}});
      SolutionVector u;
      stage.project(
        ScalarFunctionFromFunctionObject<dim>([](const Point<dim> &x) {
          return 0.5 + 0.4 * std::sin(6. * x.square());
        }),
        u);

      DDG::internal::StageParts<dim> &parts = *DDG::internal::core_of(stage);
      DDG::internal::State old = parts.load(u), source = parts.load(u),
                           latest = parts.load(u);
      const double seconds        = best_seconds(100, [&]() {
        const Interval range       = {0., 1.};
        const double   stable_step = 1e-12;
        std::swap(source, latest);
        AssertThrow(parts
                      .run({old,
                            source,
                            latest,
                            0.25,
                            0.,
                            stable_step,
                            range,
                            parts.enforcement(0., range)})
                      .succeeded(),
                    ExcInternalError());
      });
      report(name + " stage", u.size() / seconds);
      report(name + " laplacian", rate_of_laplacian(dof_handler));
    }
  } // namespace

  void
  measure_cubes(const unsigned int dim)
  {
    const auto compare = dim == 2 ? compare_on_cubes<2> : compare_on_cubes<3>;
    compare("regular", 0.);
    compare("distorted", 0.2);
  }
} // namespace DDG::performance
