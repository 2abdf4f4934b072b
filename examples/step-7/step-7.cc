// step-7: a porous-medium front on an adaptive mesh, on any number of ranks.

#include <ddg/adapt/adaptive_integrator.h>
#include <ddg/equation/function_equation.h>
#include <ddg/io/data_out.h>
#include <ddg/operators/solution_tools.h>

#include <deal.II/base/conditional_ostream.h>

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/mapping_q.h>

#include <deal.II/grid/grid_generator.h>

#include <iomanip>
#include <iostream>

using namespace dealii;

// The exact solution of step-2. Its front lies at r = 4 t^(1/4).
ScalarFunctionFromFunctionObject<2>
barenblatt(const double time)
{
  return ScalarFunctionFromFunctionObject<2>(
    [root = std::sqrt(time)](const Point<2> &p) {
      return std::max(0., 1. - p.norm_square() / (16. * root)) / root;
    });
}

// Every rank writes its own cells, and the first a PVTU file that lists them.
void
write(DDG::Stage<2>             &stage,
      const Mapping<2>          &mapping,
      const DDG::SolutionVector &u,
      const unsigned int         number)
{
  DataOutBase::VtkFlags flags;
  flags.write_higher_order_cells = true;

  DataOut<2> data_out;
  data_out.set_flags(flags);
  DDG::add_to_data_out(data_out, stage, u);
  data_out.build_patches(mapping, 2);
  data_out.write_vtu_with_pvtu_record("./", "solution", number, MPI_COMM_WORLD);
}

int
main(int argc, char **argv)
{
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  const ConditionalOStream               out(
    std::cout, Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0);

  // p4est takes only quadrilaterals. FE_DGP has the same six polynomials on
  // them as FE_SimplexDGP has on triangles. By symmetry a quarter will do.
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  GridGenerator::subdivided_hyper_cube(triangulation, 4, 0., 8.);
  const MappingQ<2> mapping(1);
  DoFHandler<2>     dof_handler(triangulation);
  dof_handler.distribute_dofs(FE_DGP<2>(2));

  DDG::FunctionEquation<2> equation;
  equation.set_diffusion([](const double u) { return 2. * u; });
  DDG::BoundaryConditions<2> conditions;
  conditions.add_wall(0);

  // This takes the place of a Stage and a TimeIntegrator, and builds new ones
  // whenever it has changed the mesh and the unknowns.
  DDG::AdaptivitySettings adaptivity;
  adaptivity.finest_level = 3;
  DDG::AdaptiveIntegrator<2> integrator(
    triangulation,
    dof_handler,
    {mapping, dof_handler, equation, conditions, {0., 1.}},
    adaptivity);

  // Refining and projecting alternate until the front is on the finest level.
  DDG::SolutionVector u;
  integrator.set_initial_value(barenblatt(1.), u, 1.);
  const double initial_mass = DDG::compute_mass(mapping, dof_handler, u);

  out << "time  cells    minimum  change of mass      error\n";
  double       time   = 1.;
  unsigned int number = 0;
  for (const double next : {1., 2., 4.})
    {
      integrator.advance(u, time, next);
      time = next;

      // Every rank must make these calls, and each gets the result of all.
      const double minimum = DDG::compute_extrema(dof_handler, u).lower;
      const double mass    = DDG::compute_mass(mapping, dof_handler, u);
      const double error =
        DDG::compute_difference(mapping, dof_handler, u, barenblatt(time)).l2;
      out << std::setprecision(3) << std::setw(4) << time << std::setw(7)
          << triangulation.n_global_active_cells() << std::setw(11) << minimum
          << std::setw(16) << mass / initial_mass - 1. << std::setw(11) << error
          << std::endl;

      write(integrator.stage(), mapping, u, number++);
    }
}
