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

#include <ddg/time/implicit_runge_kutta.h>
#include <fstream>
#include <iostream>

using namespace dealii;

constexpr double end_time = 0.01;

constexpr unsigned int n_steps = 15;
constexpr double       step    = end_time / n_steps;

// The problem as M u_t = K u + f, for time methods of your own.
struct Matrices
{
  explicit Matrices(const DDG::Problem<2> &problem)
  {
    DDG::MatrixAssembler<2> assembler(problem);
    DynamicSparsityPattern  entries;
    assembler.make_sparsity_pattern(entries);
    pattern.copy_from(entries);
    M.reinit(pattern);
    K.reinit(pattern);
    assembler.assemble_mass_matrix(M);
    assembler.assemble_operator(K, 0.);

    DDG::SolutionVector load;
    assembler.assemble_load(load, 0.);
    f = Vector<double>(load.begin(), load.end());
  }

  // Factors M - tau K.
  void
  factor(const double tau, SparseDirectUMFPACK &inverse) const
  {
    SparseMatrix<double> matrix(pattern);
    matrix.copy_from(M);
    matrix.add(-tau, K);
    inverse.initialize(matrix);
  }

  // The solution x of a factored system with the right-hand side K u + f.
  Vector<double>
  rate(const SparseDirectUMFPACK &inverse, const Vector<double> &u) const
  {
    Vector<double> x = f;
    K.vmult_add(x, u);
    inverse.solve(x);
    return x;
  }

  SparsityPattern      pattern;
  SparseMatrix<double> M, K;
  Vector<double>       f;
};

// Crank and Nicolson's steps are stable, but do not damp what a sudden start
// excites.
Vector<double>
crank_nicolson(const Matrices &matrices)
{
  SparseDirectUMFPACK inverse;
  matrices.factor(step / 2, inverse);

  Vector<double> u(matrices.f.size());
  for (unsigned int k = 0; k < n_steps; ++k)
    u.add(step, matrices.rate(inverse, u));
  return u;
}

// The library's L-stable method, with a solver of your own. All its stages
// solve with tau = step / 4.
Vector<double>
runge_kutta(const Matrices &matrices)
{
  SparseDirectUMFPACK inverse_mass, inverse;
  matrices.factor(0., inverse_mass);
  matrices.factor(step / 4, inverse);

  const auto rate = [&](double, const Vector<double> &u) {
    return matrices.rate(inverse_mass, u);
  };
  const auto solve = [&](double, double, const Vector<double> &y) {
    Vector<double> x(y.size());
    matrices.M.vmult(x, y);
    inverse.solve(x);
    return x;
  };

  DDG::ImplicitRungeKutta<Vector<double>> method;
  Vector<double>                          u(matrices.f.size());
  for (unsigned int k = 0; k < n_steps; ++k)
    method.evolve_one_time_step(rate, solve, k * step, step, u);
  return u;
}

template <typename VectorType>
void
report(const std::string     &name,
       const DDG::Problem<2> &problem,
       const VectorType      &u)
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

  const Matrices matrices(problem);
  report("runge-kutta", problem, runge_kutta(matrices));
  Vector<double> own = crank_nicolson(matrices);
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
