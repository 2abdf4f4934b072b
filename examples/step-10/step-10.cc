// step-10: a heat sink, in three dimensions and on any number of ranks.

#include <ddg/equation/function_equation.h>
#include <ddg/io/data_out.h>
#include <ddg/mesh/distribute.h>
#include <ddg/mesh/read_mesh.h>
#include <ddg/operators/solution_tools.h>
#include <ddg/time/time_integrator.h>

#include <deal.II/base/conditional_ostream.h>

#include <deal.II/distributed/fully_distributed_tria.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <iostream>

using namespace dealii;

// All units are SI, and temperatures are in degrees Celsius.
constexpr double air = 25., power = 8., chip_volume = 1e-7;

int
main(int argc, char **argv)
{
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  ConditionalOStream                     out(std::cout,
                         Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0);

  // Every rank reads the file, and refines only its own share of the cells.
  Triangulation<3>    coarse;
  const DDG::MeshInfo names = DDG::read_mesh(MESH_FILE, coarse);
  parallel::fullydistributed::Triangulation<3> triangulation(MPI_COMM_WORLD);
  DDG::refine_and_distribute(
    coarse, argc > 1 ? std::stoi(argv[1]) : 0, triangulation);

  const MappingFE<3> mapping(FE_SimplexP<3>(1));
  DoFHandler<3>      dof_handler(triangulation);
  dof_handler.distribute_dofs(FE_SimplexDGP<3>(2));

  // The names are those of the physical groups in heat-sink.geo.
  const types::material_id chip  = *names.regions.at("chip").begin(),
                           sink  = *names.regions.at("aluminium").begin();
  const types::boundary_id fins  = *names.boundaries.at("air").begin(),
                           board = *names.boundaries.at("board").begin();

  const auto by_material = [chip](const double in_chip, const double in_sink) {
    return [=](const DDG::Location<3> &at) {
      return at.material == chip ? in_chip : in_sink;
    };
  };
  DDG::FunctionEquation<3> equation;
  equation.set_capacity(by_material(2330. * 710., 2700. * 900.));
  equation.set_diffusion(by_material(150., 200.));
  equation.set_source(by_material(power / chip_volume, 0.));
  equation.add_contact(chip, sink, 2e4);

  DDG::BoundaryConditions<3> conditions;
  conditions.add_robin(fins, 40., air);
  conditions.add_wall(board);

  // Nothing can get colder than the air. The source leaves no upper bound.
  DDG::Stage<3>       stage({mapping,
                             dof_handler,
                             equation,
                             conditions,
                             {air, std::numeric_limits<double>::infinity()}});
  DDG::SolutionVector u;
  stage.project(Functions::ConstantFunction<3>(air), u);

  DDG::TimeIntegrator<3> integrator(stage);
  integrator.advance(u, 0., 60.);
  const DDG::Interval early = DDG::compute_extrema(dof_handler, u);
  out << "coldest after a minute: " << early.lower
      << "\nhottest after a minute: " << early.upper << '\n';

  const DDG::SteadyState steady = integrator.find_steady_state(u, 60.);
  out << "hottest in the end: " << DDG::compute_extrema(dof_handler, u).upper
      << "\nheat lost to the air: " << -steady.inflow.at(fins) << '\n';

  // Two subdivisions make quadratic tetrahedra, which hold all of u.
  DataOut<3> data_out;
  DDG::add_to_data_out(data_out, stage, u, "temperature");
  data_out.build_patches(mapping, 2);
  data_out.write_vtu_with_pvtu_record("./", "heat-sink", 0, MPI_COMM_WORLD);
}
