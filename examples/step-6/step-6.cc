// step-6: two vortex patches in the incompressible Navier-Stokes equations.

#include <ddg/io/data_out.h>
#include <ddg/mesh/periodicity.h>
#include <ddg/operators/solution_tools.h>
#include <ddg/time/time_integrator.h>
#include <ddg/vorticity/vorticity_flow.h>

#include <deal.II/base/mpi.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/grid/grid_generator.h>

#include <fstream>
#include <iostream>

using namespace dealii;
using numbers::PI;

// Two rectangles that turn in opposite senses.
double
patches(const Point<2> &p)
{
  const auto within = [&](const double y) {
    return std::abs(p[0] - PI) < PI / 2. && std::abs(p[1] - y) < PI / 4.;
  };
  return within(PI / 2.) ? -1. : within(3. * PI / 2.) ? 1. : 0.;
}

int
main(int argc, char **argv)
{
  // The stream function is found with Trilinos, which needs MPI.
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);

  // Refine first, then make the mesh periodic: deal.II cannot refine a periodic
  // mesh of triangles.
  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_cube_with_simplices(
    triangulation, 8, 0., 2. * PI);
  triangulation.refine_global(2);
  DDG::make_periodic(triangulation, {0, 1});

  const MappingFE<2> mapping(FE_SimplexP<2>(1));
  DoFHandler<2>      dof_handler(triangulation);
  dof_handler.distribute_dofs(FE_SimplexDGP<2>(2));

  DDG::SolutionVector vorticity;
  DDG::project(mapping,
               dof_handler,
               ScalarFunctionFromFunctionObject<2>(patches),
               vorticity);

  // The flow's Stage finds the velocity of each vorticity that it acts on, so
  // the integrator is used as for any other equation.
  const double          reynolds_number = 1e4;
  DDG::VorticityFlow<2> flow(
    mapping, dof_handler, 1. / reynolds_number, {-1., 1.});
  DDG::TimeIntegrator<2> integrator(flow.stage());

  std::cout << "time\tminimum\tmaximum\tenergy\tenstrophy\ttotal\n";
  std::vector<std::pair<double, std::string>> files;
  for (const double time : {0., 2.5, 5.})
    {
      integrator.advance(vorticity, integrator.statistics().time, time);

      // update() finds the stream function of the state that we hold.
      flow.update(vorticity);
      const DDG::Interval extrema =
        DDG::compute_extrema(dof_handler, vorticity);
      std::cout << time << '\t' << extrema.lower << '\t' << extrema.upper
                << '\t' << flow.energy() << '\t' << flow.enstrophy() << '\t'
                << DDG::compute_mass(mapping, dof_handler, vorticity) << '\n';

      DataOut<2> data_out;
      DDG::add_to_data_out(data_out, flow.stage(), vorticity);
      flow.add_to(data_out);
      data_out.build_patches(mapping, 2);

      files.emplace_back(time,
                         "solution-" + std::to_string(files.size()) + ".vtu");
      std::ofstream file(files.back().second);
      data_out.write_vtu(file);
    }

  std::ofstream list("solution.pvd");
  DataOutBase::write_pvd_record(list, files);
}
