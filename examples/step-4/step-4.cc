// step-4: the flux and the limiter inside your own MatrixFree loop, beside
// another field.

#include <ddg/equation/function_equation.h>
#include <ddg/io/data_out.h>
#include <ddg/limiters/bounds_limiter.h>
#include <ddg/mesh/periodicity.h>
#include <ddg/operators/matrix_free_operator.h>
#include <ddg/operators/solution_tools.h>
#include <ddg/time/ssp_runge_kutta.h>
#include <ddg/time/step_limit.h>

#include <deal.II/base/discrete_time.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/grid/grid_generator.h>

#include <deal.II/lac/la_parallel_block_vector.h>

#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/matrix_free.h>

#include <fstream>
#include <iostream>

using namespace dealii;

using Operator   = DDG::MatrixFreeOperator<2>;
using Evaluation = FEEvaluation<2, -1, 0, 1, double>;
using State      = LinearAlgebra::distributed::BlockVector<double>;

// The numbers of the two fields, in the MatrixFree and in the State.
constexpr unsigned int exposure = 0, concentration = 1;

// The concentration u is the library's. The exposure e, with e_t = u, is ours.
class System
{
public:
  System(const DDG::Problem<2> &problem, const MatrixFree<2> &data)
    : data(data)
    , op(problem, data, concentration)
    , limiter(problem.dof_handler(), problem.bounds())
  {
    // The exposure is continuous and linear, with a lumped mass matrix.
    data.initialize_dof_vector(lumped_mass, exposure);
    Evaluation e(data, exposure);
    for (unsigned int batch = 0; batch < data.n_cell_batches(); ++batch)
      {
        e.reinit(batch);
        for (const unsigned int q : e.quadrature_point_indices())
          e.submit_value(1., q);
        e.integrate_scatter(EvaluationFlags::values, lumped_mass);
      }
  }

  // One pass over the mesh serves both fields.
  State
  right_hand_side(const double time, const State &y)
  {
    State rate;
    rate.reinit(y);
    op.prepare(y.block(concentration), time);
    data.loop(&System::cells, &System::faces, &System::boundary, this, rate, y);

    op.apply_inverse_mass_matrix(rate.block(concentration));
    for (unsigned int i = 0; i < lumped_mass.size(); ++i)
      rate.block(exposure)[i] /= lumped_mass[i];
    return rate;
  }

  // The limiter works in place, on any range of cell batches.
  void
  limit(State &y, const double time) const
  {
    DDG::SolutionVector    &u = y.block(concentration);
    const DDG::BoundsReport report =
      limiter.cell_operation(data,
                             u,
                             {0, data.n_cell_batches()},
                             limiter.prepare(u, time),
                             concentration);
    AssertThrow(report.succeeded(), ExcMessage("The time step is too long."));
  }

  DDG::SolutionVector lumped_mass;

private:
  void
  cells(const MatrixFree<2> &,
        State                 &dst,
        const State           &src,
        const Operator::Range &range) const
  {
    op.cell_operation(
      data, dst.block(concentration), src.block(concentration), range);

    Evaluation u(data, concentration), e(data, exposure);
    for (unsigned int batch = range.first; batch < range.second; ++batch)
      {
        u.reinit(batch);
        e.reinit(batch);
        u.gather_evaluate(src.block(concentration), EvaluationFlags::values);
        for (const unsigned int q : e.quadrature_point_indices())
          e.submit_value(u.get_value(q), q);
        e.integrate_scatter(EvaluationFlags::values, dst.block(exposure));
      }
  }

  void
  faces(const MatrixFree<2> &,
        State                 &dst,
        const State           &src,
        const Operator::Range &range) const
  {
    op.face_operation(
      data, dst.block(concentration), src.block(concentration), range);
  }

  void
  boundary(const MatrixFree<2> &,
           State                 &dst,
           const State           &src,
           const Operator::Range &range) const
  {
    op.boundary_operation(
      data, dst.block(concentration), src.block(concentration), range);
  }

  const MatrixFree<2>  &data;
  Operator              op;
  DDG::BoundsLimiter<2> limiter;
};

int
main()
{
  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_cube_with_simplices(triangulation, 24);
  DDG::make_periodic(triangulation, {0, 1});

  const MappingFE<2> mapping(FE_SimplexP<2>(1));
  DoFHandler<2> exposure_dofs(triangulation), concentration_dofs(triangulation);
  exposure_dofs.distribute_dofs(FE_SimplexP<2>(1));
  concentration_dofs.distribute_dofs(FE_SimplexDGP<2>(2));

  // The operator says which rule and which flags it needs.
  MatrixFree<2>::AdditionalData options;
  Operator::add_update_flags(options);
  AffineConstraints<double> none;
  none.close();
  MatrixFree<2> data;
  data.reinit(
    mapping,
    std::vector<const DoFHandler<2> *>{&exposure_dofs, &concentration_dofs},
    std::vector<const AffineConstraints<double> *>{&none, &none},
    Operator::quadrature(),
    options);

  // Burgers' flux steepens a hump into a shock.
  DDG::FunctionEquation<2> equation;
  equation.set_flux(
    [](const double u) { return Point<2>(u * u / 2., u * u / 4.); });
  equation.set_diffusion(2e-4);
  const DDG::Problem<2> problem(
    mapping, concentration_dofs, equation, {}, {0., 1.});
  System system(problem, data);

  State y(2);
  data.initialize_dof_vector(y.block(exposure), exposure);
  data.initialize_dof_vector(y.block(concentration), concentration);
  y.collect_sizes();

  DDG::SolutionVector                      &u = y.block(concentration);
  const ScalarFunctionFromFunctionObject<2> hump([](const Point<2> &p) {
    return std::max(0., 1. - 16. * p.distance_square({0.35, 0.4}));
  });
  DDG::project(mapping, concentration_dofs, hump, u);
  system.limit(y, 0.);
  const double mass = DDG::compute_mass(mapping, concentration_dofs, u);

  // SSPRungeKutta is one of deal.II's Runge-Kutta classes, for any vector type,
  // that calls the limiter after each stage.
  DDG::SSPRungeKutta<State> method(
    [&](State &state, const double t) { system.limit(state, t); });
  DiscreteTime time(
    0., 0.6, DDG::StepLimit<2>(problem).safe_step({0., 1.}, 0.));
  for (; !time.is_at_end(); time.advance_time())
    method.evolve_one_time_step(
      [&](const double t, const State &state) {
        return system.right_hand_side(t, state);
      },
      time.get_current_time(),
      time.get_next_step_size(),
      y);

  // The mass is constant, so the total exposure must be mass times time.
  const DDG::Interval extrema = DDG::compute_extrema(concentration_dofs, u);
  std::cout << "steps: " << time.get_step_number()
            << "\nminimum: " << extrema.lower << "\nmaximum: " << extrema.upper
            << "\nchange of mass: "
            << DDG::compute_mass(mapping, concentration_dofs, u) / mass - 1.
            << "\nunexplained exposure: "
            << system.lumped_mass * y.block(exposure) /
                   (mass * time.get_end_time()) -
                 1.
            << '\n';

  DataOut<2> data_out;
  DDG::add_to_data_out(data_out, concentration_dofs, u);
  data_out.add_data_vector(exposure_dofs, y.block(exposure), "exposure");
  data_out.build_patches(mapping, 2);
  std::ofstream file("solution.vtu");
  data_out.write_vtu(file);
}
