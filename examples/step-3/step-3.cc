// step-3: the flux and the limiter inside your own MeshWorker loop and time
// loop.

#include <ddg/equation/function_equation.h>
#include <ddg/io/data_out.h>
#include <ddg/limiters/bounds_limiter.h>
#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/operators/solution_tools.h>
#include <ddg/time/step_limit.h>

#include <deal.II/base/discrete_time.h>

#include <deal.II/dofs/dof_renumbering.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/grid/grid_generator.h>

#include <deal.II/meshworker/mesh_loop.h>

#include <fstream>
#include <iostream>

using namespace dealii;

using Operator = DDG::MeshWorkerOperator<2>;
using Limiter  = DDG::BoundsLimiter<2>;
using Cell     = DoFHandler<2>::active_cell_iterator;

// L(u, t). The workers have the signatures that mesh_loop() expects, so your
// own work can go beside them in the lambdas, and your own terms into `rate`
// before the inverse mass matrix. On a periodic mesh, call
// DDG::periodic_mesh_loop().
DDG::SolutionVector
right_hand_side(const DoFHandler<2>       &dof_handler,
                Operator                  &op,
                const DDG::SolutionVector &u,
                const double               time)
{
  DDG::SolutionVector rate(u.size());
  op.prepare(u, time);

  MeshWorker::mesh_loop(
    dof_handler.active_cell_iterators(),
    [&](const Cell            &cell,
        Operator::ScratchData &scratch,
        Operator::CopyData    &copy) { op.cell_worker(cell, scratch, copy); },
    [&](const Operator::CopyData &copy) { copy.add_to(rate); },
    Operator::ScratchData(op),
    Operator::CopyData(),
    MeshWorker::assemble_own_cells | MeshWorker::assemble_boundary_faces |
      MeshWorker::assemble_own_interior_faces_once,
    [&](auto &&...arguments) { op.boundary_worker(arguments...); },
    [&](auto &&...arguments) { op.face_worker(arguments...); });

  op.apply_inverse_mass_matrix(rate);
  return rate;
}

// The limiter is a cell worker too. It cannot mend a cell mean that has left
// the bounds, so the report must be checked.
void
limit(const DoFHandler<2> &dof_handler,
      const Limiter       &limiter,
      DDG::SolutionVector &u,
      const double         time)
{
  DDG::BoundsReport report;
  MeshWorker::mesh_loop(
    dof_handler.active_cell_iterators(),
    [&](const Cell           &cell,
        Limiter::ScratchData &scratch,
        Limiter::CopyData &copy) { limiter.cell_worker(cell, scratch, copy); },
    [&](const Limiter::CopyData &copy) { copy.write_to(u, report); },
    limiter.prepare(u, time),
    Limiter::CopyData(),
    MeshWorker::assemble_own_cells);
  AssertThrow(report.succeeded(), ExcMessage("The time step is too long."));
}

int
main()
{
  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_cube_with_simplices(
    triangulation, 16, -1., 1.);
  const MappingFE<2> mapping(FE_SimplexP<2>(1));
  DoFHandler<2>      dof_handler(triangulation);
  dof_handler.distribute_dofs(FE_SimplexDGP<2>(2));

  // Any order of the unknowns will do, if it is set before the operator is.
  DoFRenumbering::random(dof_handler);

  // A rigid rotation, b = (-y, x), with a little diffusion.
  DDG::FunctionEquation<2> equation;
  equation.set_stream_function(
    [](const Point<2> &p) { return 0.5 * p.norm_square(); });
  equation.set_diffusion(1e-4);
  DDG::BoundaryConditions<2> conditions;
  conditions.add_dirichlet(0, 0.);

  const DDG::Problem<2> problem(
    mapping, dof_handler, equation, conditions, {0., 1.});
  Operator      op(problem);
  const Limiter limiter(dof_handler, problem.bounds());

  const ScalarFunctionFromFunctionObject<2> disc([](const Point<2> &p) {
    return p.distance({0.45, 0.}) < 0.3 ? 1. : 0.;
  });
  DDG::SolutionVector                       u;
  DDG::project(mapping, dof_handler, disc, u);
  limit(dof_handler, limiter, u, 0.);
  const double initial_mass = DDG::compute_mass(mapping, dof_handler, u);

  // The coefficients never change, so one step serves the whole quarter turn.
  DiscreteTime time(
    0., numbers::PI / 2., DDG::StepLimit<2>(problem).safe_step({0., 1.}, 0.));

  // SSP-RK3 mixes three Euler steps, and each must be limited. The inflow is
  // summed by the same formula, so that it matches the mass.
  struct RungeKuttaStage
  {
    double weight, time, result_time;
  };
  const RungeKuttaStage stages[] = {
    {1., 0., 1.}, {1. / 4., 1., 0.5}, {2. / 3., 0.5, 1.}};

  DDG::SolutionVector unlimited;
  double              inflow = 0.;
  for (; !time.is_at_end(); time.advance_time())
    {
      const double t = time.get_current_time(), dt = time.get_next_step_size();
      const DDG::SolutionVector old         = u;
      double                    step_inflow = 0.;
      for (const RungeKuttaStage &stage : stages)
        {
          u.add(dt, right_hand_side(dof_handler, op, u, t + stage.time * dt));
          u -= old;
          u.sadd(stage.weight, 1., old);
          step_inflow =
            stage.weight * (step_inflow + dt * op.boundary_fluxes().at(0));

          unlimited = u;
          limit(dof_handler, limiter, u, t + stage.result_time * dt);
        }
      inflow += step_inflow;
    }

  const DDG::Interval extrema = DDG::compute_extrema(dof_handler, u);
  const ScalarFunctionFromFunctionObject<2> turned([&](const Point<2> &p) {
    return disc.value({p[1], -p[0]});
  });
  std::cout << "steps: " << time.get_step_number()
            << "\nminimum: " << extrema.lower << "\nmaximum: " << extrema.upper
            << "\nunexplained mass: "
            << (DDG::compute_mass(mapping, dof_handler, u) - inflow) /
                   initial_mass -
                 1.
            << "\ndistance from the turned disc: "
            << DDG::compute_difference(mapping, dof_handler, u, turned).l1 /
                 initial_mass
            << '\n';

  DataOut<2> data_out;
  DDG::add_to_data_out(data_out, dof_handler, u, unlimited);
  data_out.build_patches(mapping, 2);
  std::ofstream file("solution.vtu");
  data_out.write_vtu(file);
}
