// step-12: two streams meet in a channel, and react as fast as they mix.

#include <ddg/operators/quantities.h>
#include <ddg/system/system.h>
#include <ddg/time/time_integrator.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/grid/grid_generator.h>

#include <deal.II/numerics/data_out.h>

#include <fstream>
#include <iostream>

using namespace dealii;

enum Boundary
{
  inlet,
  outlet,
  wall
};

int
main()
{
  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_rectangle_with_simplices(
    triangulation, {12, 16}, {0., -0.5}, {2., 0.5});
  for (const auto &face : triangulation.active_face_iterators())
    if (face->at_boundary())
      {
        const double x = face->center()[0];
        face->set_boundary_id(x < 1e-9 ? inlet : x > 2. - 1e-9 ? outlet : wall);
      }

  // The unknowns are components of your own element and vector.
  const MappingFE<2> mapping(FE_SimplexP<2>(1));
  DoFHandler<2>      dof_handler(triangulation);
  dof_handler.distribute_dofs(FESystem<2>(FE_SimplexDGP<2>(2), 3));

  // The bounds of the reactants are given. Those of the product are found.
  DDG::System<2> system(mapping, dof_handler);
  const auto     A = system.unknown(0, {0., 1.}, "A"),
             B     = system.unknown(1, {0., 1.}, "B"),
             C     = system.unknown(2, {}, "C");

  // Each unknown has the setters of an equation, and its own conditions.
  for (const auto unknown : {A, B, C})
    {
      system[unknown].set_diffusion(0.005);
      system[unknown].set_incompressible_velocity(Point<2>(1., 0.));
      system[unknown].add_neumann(outlet, 0.);
      system[unknown].add_wall(wall);
    }
  system[A].add_inflow(
    inlet,
    DDG::depends_on([](const DDG::At<2> &at) { return at.x[1] > 0. ? 1. : 0.; },
                    DDG::Uses::position));
  system[B].add_inflow(
    inlet,
    DDG::depends_on([](const DDG::At<2> &at) { return at.x[1] < 0. ? 1. : 0.; },
                    DDG::Uses::position));
  system[C].add_inflow(inlet, 0.);

  // A + B -> C. Saying what the rate depends on saves work.
  system
    .add_reaction({{A, -1.}, {B, -1.}, {C, 1.}},
                  [=](const DDG::At<2> &at) { return 300. * at[A] * at[B]; })
    .depends_on(A, B);

  const double   end = 3.;
  Vector<double> solution;
  system.start(solution, 0., end);
  DDG::TimeIntegrator<2> integrator(system);
  integrator.advance(solution, 0., end);

  const auto at_outlet = [&](const char *formula) {
    return DDG::compute_integral(
      system, solution, formula, DDG::Part::boundaries({outlet}));
  };
  std::cout << "reactant used: " << -integrator.statistics(A).source_mass
            << "\nproduct made: " << integrator.statistics(C).source_mass
            << "\nleast value: "
            << DDG::compute_minimum(system, solution, "min(A, B, C)")
            << "\nproduct at the outlet: " << at_outlet("C")
            << "\nwith its reactant: " << at_outlet("A + C") << '\n';

  DataOut<2> data_out;
  data_out.add_data_vector(dof_handler, solution, {"A", "B", "C"});
  data_out.build_patches(mapping, 2);
  std::ofstream file("solution.vtu");
  data_out.write_vtu(file);
}
