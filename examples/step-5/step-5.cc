// step-5: a tracer in a Darcy flow that the program computes.

#include <ddg/equation/function_equation.h>
#include <ddg/io/data_out.h>
#include <ddg/operators/solution_tools.h>
#include <ddg/time/time_integrator.h>

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/grid/grid_generator.h>

#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>

#include <deal.II/numerics/vector_tools_boundary.h>

#include <fstream>
#include <iostream>

using namespace dealii;

constexpr types::boundary_id wall = 0, inlet = 1, outlet = 2;

// Sand, with two lenses of clay that are a hundred times less permeable.
double
permeability(const Point<2> &p)
{
  const auto lens = [&](const Point<2> &centre) {
    return std::exp(-std::pow(p.distance(centre) / 0.2, 4));
  };
  return std::pow(100., -lens({0.6, 0.35}) - lens({1.2, 0.7}));
}

// The other solver: div(k grad p) = 0 with continuous elements, p = 1 at the
// inlet and 0 at the outlet. It knows nothing of the tracer.
Vector<double>
solve_pressure(const Mapping<2> &mapping, const DoFHandler<2> &dof_handler)
{
  AffineConstraints<double> constraints;
  for (const auto id : {inlet, outlet})
    VectorTools::interpolate_boundary_values(
      mapping,
      dof_handler,
      id,
      Functions::ConstantFunction<2>(id == inlet ? 1. : 0.),
      constraints);
  constraints.close();

  DynamicSparsityPattern couplings(dof_handler.n_dofs());
  DoFTools::make_sparsity_pattern(dof_handler, couplings, constraints);
  SparsityPattern pattern;
  pattern.copy_from(couplings);
  SparseMatrix<double> matrix(pattern);
  Vector<double>       pressure(dof_handler.n_dofs());

  FEValues<2>                          values(mapping,
                     dof_handler.get_fe(),
                     QGaussSimplex<2>(3),
                     update_gradients | update_quadrature_points |
                       update_JxW_values);
  std::vector<types::global_dof_index> dofs(values.dofs_per_cell);
  for (const auto &cell : dof_handler.active_cell_iterators())
    {
      values.reinit(cell);
      FullMatrix<double> local(dofs.size());
      for (const unsigned int q : values.quadrature_point_indices())
        {
          const double weight =
            permeability(values.quadrature_point(q)) * values.JxW(q);
          for (const unsigned int i : values.dof_indices())
            for (const unsigned int j : values.dof_indices())
              local(i, j) +=
                weight * (values.shape_grad(i, q) * values.shape_grad(j, q));
        }
      cell->get_dof_indices(dofs);
      constraints.distribute_local_to_global(
        local, Vector<double>(dofs.size()), dofs, matrix, pressure);
    }

  SparseDirectUMFPACK().solve(matrix, pressure);
  constraints.distribute(pressure);
  return pressure;
}

// Bear's dispersion: ten times stronger along the flow than across it.
SymmetricTensor<2, 2>
dispersion(const Tensor<1, 2> &b)
{
  const double molecular = 1e-5, along = 4e-3, across = 4e-4;
  return (molecular + across * b.norm()) * unit_symmetric_tensor<2>() +
         (along - across) / (b.norm() + 1e-30) *
           symmetrize(outer_product(b, b));
}

void
transport(const Mapping<2>    &mapping,
          const DoFHandler<2> &pressure_dofs,
          Vector<double>       pressure_values,
          const bool           correct_velocity)
{
  DoFHandler<2> dof_handler(pressure_dofs.get_triangulation());
  dof_handler.distribute_dofs(FE_SimplexDGP<2>(2));

  // A Field makes the pressure available to coefficients. Its gradient jumps
  // between cells, so they take a Location, which names the cell too.
  DDG::Field<2> pressure(mapping, pressure_dofs, pressure_values);
  const auto    darcy = [&](const DDG::Location<2> &at) {
    return -permeability(at.x) * pressure.gradient(at);
  };

  // This velocity does not quite conserve water in each cell. Calling it
  // incompressible has the library make up the difference.
  DDG::FunctionEquation<2> equation;
  equation.set_diffusion(
    [&](const DDG::Location<2> &at) { return dispersion(darcy(at)); });
  if (correct_velocity)
    equation.set_incompressible_velocity(darcy);
  else
    equation.set_velocity(darcy);

  DDG::BoundaryConditions<2> conditions;
  conditions.add_dirichlet(inlet, 1.);
  conditions.add_neumann(outlet, 0.);
  conditions.add_wall(wall);

  DDG::Stage<2> stage({mapping, dof_handler, equation, conditions, {0., 1.}});
  DDG::TimeIntegrator<2> integrator(stage);
  DDG::SolutionVector    u(dof_handler.n_dofs());

  // The coupling loop. Here the pump only speeds up, but a new solve that
  // depends on u would go in the same place. The time step follows by itself.
  const double interval = 0.5;
  for (unsigned int k = 0; k < 6; ++k)
    {
      integrator.advance(u, k * interval, (k + 1) * interval);
      pressure_values *= 1.2;
      pressure.update(pressure_values);
    }

  const DDG::TimeStatistics &totals  = integrator.statistics();
  const DDG::Interval        extrema = DDG::compute_extrema(dof_handler, u);
  const double               mass = DDG::compute_mass(mapping, dof_handler, u);
  const double               entered = totals.inflow.at(inlet),
               left                  = -totals.inflow.at(outlet);
  std::cout << "  steps: " << totals.steps << "\n  minimum: " << extrema.lower
            << "\n  maximum: " << extrema.upper
            << "\n  worst violation: " << totals.worst_bound_violation
            << "\n  entered: " << entered << "\n  left: " << left
            << "\n  through the walls: " << totals.inflow.at(wall)
            << "\n  inside: " << mass
            << "\n  unexplained: " << (entered - left - mass) / mass << '\n';

  DataOut<2> data_out;
  DDG::add_to_data_out(data_out, stage, u);
  data_out.add_data_vector(pressure_dofs, pressure_values, "pressure");
  data_out.build_patches(mapping, 2);
  std::ofstream file("solution.vtu");
  data_out.write_vtu(file);
}

int
main()
{
  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_rectangle_with_simplices(
    triangulation, {64, 32}, {0., 0.}, {2., 1.});
  for (const auto &face : triangulation.active_face_iterators())
    if (face->at_boundary())
      {
        const double x = face->center()[0];
        face->set_boundary_id(x < 1e-9 ? inlet : x > 2. - 1e-9 ? outlet : wall);
      }

  const MappingFE<2> mapping(FE_SimplexP<2>(1));
  DoFHandler<2>      pressure_dofs(triangulation);
  pressure_dofs.distribute_dofs(FE_SimplexP<2>(2));
  const Vector<double> pressure = solve_pressure(mapping, pressure_dofs);

  std::cout << "With the correction\n";
  transport(mapping, pressure_dofs, pressure, true);

  // Without it the tracer piles up in some cells. No step is short enough to
  // prevent that, and the library will not clip it away.
  std::cout << "Without it\n";
  try
    {
      transport(mapping, pressure_dofs, pressure, false);
    }
  catch (const DDG::ExcRunFailed &failure)
    {
      std::cout << failure.message() << '\n';
    }
}
