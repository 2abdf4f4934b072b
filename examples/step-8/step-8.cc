// step-8: long steps on a graded mesh, beside Crank and Nicolson's method.

#include <ddg/equation/function_equation.h>
#include <ddg/io/data_out.h>
#include <ddg/limiters/bounds_limiter.h>
#include <ddg/limiters/mean_repair.h>
#include <ddg/operators/solution_tools.h>
#include <ddg/time/matrix_assembler.h>
#include <ddg/time/time_integrator.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>

#include <fstream>
#include <iostream>

using namespace dealii;

constexpr double end_time = 0.01;

// Fifteen steps of (M - dt L / 2) u' = (M + dt L / 2) u + dt f, with one
// factorisation. They are stable, but nothing keeps them within the bounds.
DDG::SolutionVector
crank_nicolson(const DDG::Problem<2> &problem)
{
  constexpr unsigned int n_steps = 15;
  const double           step    = end_time / n_steps;

  DDG::MatrixAssembler<2> assembler(problem);
  DynamicSparsityPattern  entries;
  assembler.make_sparsity_pattern(entries);
  SparsityPattern pattern;
  pattern.copy_from(entries);

  SparseMatrix<double> rate(pattern), system(pattern);
  assembler.assemble_operator(rate, 0.);
  assembler.assemble_mass_matrix(system);
  system.add(-0.5 * step, rate);
  SparseDirectUMFPACK inverse;
  inverse.initialize(system);

  DDG::SolutionVector u;
  assembler.assemble_load(u, 0.);
  const Vector<double> load(u.begin(), u.end());
  Vector<double>       values(u.size()), change(u.size());
  for (unsigned int k = 0; k < n_steps; ++k)
    {
      rate.vmult(change, values);
      change += load;
      inverse.solve(change);
      values.add(step, change);
    }
  std::copy(values.begin(), values.end(), u.begin());
  return u;
}

void
report(const std::string         &name,
       const DDG::Problem<2>     &problem,
       const DDG::SolutionVector &u)
{
  const DDG::Interval extrema = DDG::compute_extrema(problem.dof_handler(), u);
  std::cout << name << "\n  minimum: " << extrema.lower
            << "\n  maximum: " << extrema.upper << "\n  heat: "
            << DDG::compute_mass(problem.mapping(), problem.dof_handler(), u)
            << '\n';

  DataOut<2> data_out;
  data_out.add_data_vector(problem.dof_handler(), u, "u");
  data_out.build_patches(problem.mapping(), 2);
  std::ofstream file(name + ".vtu");
  data_out.write_vtu(file);
}

int
main()
{
  // The cells at the left side are a thousand times thinner than those at the
  // right.
  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_rectangle_with_simplices(
    triangulation, {20, 4}, Point<2>(0., 0.), Point<2>(1., 0.2));
  GridTools::transform(
    [](const Point<2> &p) { return Point<2>(p[0] * p[0] * p[0], p[1]); },
    triangulation);
  for (const auto &face : triangulation.active_face_iterators())
    if (face->at_boundary() && face->center()[0] == 0.)
      face->set_boundary_id(1);

  const MappingFE<2> mapping(FE_SimplexP<2>(1));
  DoFHandler<2>      dof_handler(triangulation);
  dof_handler.distribute_dofs(FE_SimplexDGP<2>(2));

  // A cold bar, whose left side is suddenly held at 1.
  DDG::FunctionEquation<2> equation;
  equation.set_diffusion(1.);
  DDG::BoundaryConditions<2> conditions;
  conditions.add_wall(0);
  conditions.add_dirichlet(1, 1.);
  const DDG::Bounds     bounds(0., 1.);
  const DDG::Problem<2> problem(
    mapping, dof_handler, equation, conditions, bounds);

  // Nothing here asks for long steps. The integrator finds that they are
  // cheaper, and says so.
  DDG::TimeSettings settings;
  settings.on_method_change = [](const std::string &reason) {
    std::cout << reason << '\n';
  };
  DDG::Stage<2>          stage(problem);
  DDG::TimeIntegrator<2> integrator(stage, settings);
  DDG::SolutionVector    u(dof_handler.n_dofs());
  integrator.advance(u, 0., end_time);

  report("automatic", problem, u);
  const DDG::TimeStatistics &statistics = integrator.statistics();
  std::cout << "  steps: " << statistics.steps << "\n  explicit steps saved: "
            << std::round(end_time / statistics.first_time_step) << '\n';

  DDG::SolutionVector own = crank_nicolson(problem);
  report("crank-nicolson", problem, own);

  // What the integrator does after each long step serves your own steps too. It
  // restores the bounds and keeps the mass, but cannot give back lost accuracy.
  DDG::MeanRepair<2>(mapping, dof_handler, bounds).apply(own, end_time);
  DDG::BoundsLimiter<2>(dof_handler, bounds).apply(own, end_time);
  report("repaired", problem, own);

  const DDG::SteadyState rates = integrator.find_steady_state(u, end_time);
  report("steady", problem, u);
  std::cout << "  inflow: " << rates.inflow.at(1) << '\n';
}
