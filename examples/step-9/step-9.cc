// step-9: heat through a wall of several materials, one of which melts.

#include <ddg/equation/function_equation.h>
#include <ddg/io/data_out.h>
#include <ddg/operators/solution_tools.h>
#include <ddg/time/time_integrator.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/grid/grid_generator.h>

#include <fstream>
#include <iostream>

using namespace dealii;

// From the hot side to the cold one. All units are SI.
enum Material
{
  steel,
  wax,
  foam
};

constexpr double room = 293., melting_point = 318., heater = 353.,
                 latent_heat = 1.6e8, hour = 3600.;

// Each layer is a whole number of cells thick.
void
make_wall(Triangulation<2> &triangulation)
{
  GridGenerator::subdivided_hyper_rectangle_with_simplices(
    triangulation, {20, 1}, {0., 0.}, {0.05, 0.0025}, false);
  for (const auto &cell : triangulation.active_cell_iterators())
    {
      const double x = cell->center()[0];
      cell->set_material_id(x < 0.005 ? steel : x < 0.035 ? wax : foam);
      for (const auto &face : cell->face_iterators())
        if (face->at_boundary())
          face->set_boundary_id(face->center()[0] < 1e-9        ? 1 :
                                face->center()[0] > 0.05 - 1e-9 ? 2 :
                                                                  0);
    }
}

// The heat in a cubic metre, counted from room temperature. The wax's jumps
// where it melts.
double
heat_content(const double temperature, const DDG::Location<2> &at)
{
  constexpr double capacities[] = {3.7e6, 1.8e6, 5e4};
  const bool is_molten = at.material == wax && temperature > melting_point;
  return capacities[at.material] * (temperature - room) +
         (is_molten ? latent_heat : 0.);
}

int
main()
{
  Triangulation<2> triangulation;
  make_wall(triangulation);
  const MappingFE<2> mapping(FE_SimplexP<2>(1));
  DoFHandler<2>      dof_handler(triangulation);
  dof_handler.distribute_dofs(FE_SimplexDGP<2>(2));

  // Molten wax conducts less than solid wax. A law for each material lets the
  // conductivity jump in the temperature.
  DDG::FunctionEquation<2> equation;
  equation.set_content(heat_content);
  equation.set_diffusion_by_material(
    {{steel, [](double) { return 45.; }},
     {wax, [](double u) { return u > melting_point ? 0.15 : 0.25; }},
     {foam, [](double) { return 0.04; }}});
  equation.add_contact(steel, wax, 500.);

  // The cold side loses heat to the air, and radiates.
  DDG::BoundaryConditions<2> conditions;
  conditions.add_wall(0);
  conditions.add_dirichlet(1, heater);
  conditions.add_law(
    2,
    [](const double u, const Point<2> &, double) {
      return 5. * (room - u) + 5e-8 * (std::pow(room, 4) - std::pow(u, 4));
    },
    false);

  DDG::Stage<2> stage(
    {mapping, dof_handler, equation, conditions, {room, heater}});

  // At the melting point the temperature does not say how much has melted. So
  // the vector holds the heat, and the stage finds the temperature from it.
  DDG::SolutionVector heat;
  stage.project(Functions::ConstantFunction<2>(room), heat);
  DDG::TimeIntegrator<2> integrator(stage);
  integrator.advance(heat, 0., 2. * hour);

  const DDG::TimeStatistics &statistics = integrator.statistics();
  const DDG::Interval        range =
    DDG::compute_extrema(dof_handler, stage.solution(heat));
  std::cout << "minimum: " << range.lower << "\nmaximum: " << range.upper
            << "\nheat stored: " << stage.mass(heat)
            << "\nheat from the heater: " << statistics.inflow.at(1)
            << "\nheat into the wax: " << statistics.contacts.at("0 to 1")
            << "\nheat lost: " << -statistics.inflow.at(2) << '\n';

  DataOut<2> data_out;
  DDG::add_to_data_out(data_out, stage, heat, "temperature");
  data_out.build_patches(mapping, 2);
  std::ofstream file("wall.vtu");
  data_out.write_vtu(file);

  const DDG::SteadyState steady = integrator.find_steady_state(heat, 2. * hour);
  std::cout << "steady flux: " << steady.inflow.at(1) / 0.0025 << '\n';
}
