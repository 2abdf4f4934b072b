// step-1: the heat equation and its convergence table.

#include <ddg/equation/function_equation.h>
#include <ddg/io/data_out.h>
#include <ddg/limiters/automatic_bounds.h>
#include <ddg/operators/solution_tools.h>
#include <ddg/time/time_integrator.h>

#include <deal.II/base/convergence_table.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/grid/grid_generator.h>

#include <fstream>
#include <iostream>

using namespace dealii;

// The exact solution gives the initial value, and later the error.
class ExactSolution : public Function<2>
{
public:
  double
  value(const Point<2> &p, const unsigned int = 0) const override
  {
    const double k = 2. * numbers::PI;
    return std::exp(-2. * k * k * get_time()) * std::sin(k * p[0]) *
           std::sin(k * p[1]);
  }
};

void
solve(const unsigned int n_subdivisions, ConvergenceTable &table)
{
  // The mesh and the unknowns are yours, as in any deal.II program.
  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_cube_with_simplices(triangulation,
                                                      n_subdivisions);
  const MappingFE<2> mapping(FE_SimplexP<2>(1));
  DoFHandler<2>      dof_handler(triangulation);
  dof_handler.distribute_dofs(FE_SimplexDGP<2>(2));

  // A = 1, and u = 0 on the boundary, whose id is 0.
  DDG::FunctionEquation<2> equation;
  equation.set_diffusion(1.);
  DDG::BoundaryConditions<2> conditions;
  conditions.add_dirichlet(0, 0.);

  // The solution never leaves the range of its data, here [-1, 1].
  ExactSolution     exact;
  const DDG::Bounds bounds =
    DDG::automatic_bounds(mapping, triangulation, exact, conditions);

  DDG::SolutionVector u;
  DDG::project(mapping, dof_handler, exact, u);

  // A Stage applies the operator and the limiter. The integrator chooses the
  // time step, and lands exactly on the end time.
  const double  end_time = 0.01;
  DDG::Stage<2> stage({mapping, dof_handler, equation, conditions, bounds});
  DDG::TimeIntegrator<2> integrator(stage);
  integrator.advance(u, 0., end_time);

  exact.set_time(end_time);
  table.add_value("cells", triangulation.n_active_cells());
  table.add_value("steps", integrator.statistics().steps);
  table.add_value("error",
                  DDG::compute_difference(mapping, dof_handler, u, exact).l2);

  // Two subdivisions write each quadratic as it is.
  DataOut<2> data_out;
  DDG::add_to_data_out(data_out, stage, u);
  data_out.build_patches(mapping, 2);
  std::ofstream file("solution.vtu");
  data_out.write_vtu(file);
}

int
main()
{
  ConvergenceTable table;
  for (const unsigned int n_subdivisions : {4U, 8U, 16U, 32U})
    solve(n_subdivisions, table);

  table.set_scientific("error", true);
  table.evaluate_convergence_rates("error",
                                   ConvergenceTable::reduction_rate_log2);
  table.write_text(std::cout);
}
