// step-13: convection in a shell, with your own Stokes solver, on an adaptive
// mesh of curved quadrilaterals and any number of ranks.

#include <ddg/adapt/bounded_transfer.h>
#include <ddg/equation/field.h>
#include <ddg/equation/function_equation.h>
#include <ddg/io/data_out.h>
#include <ddg/operators/solution_tools.h>
#include <ddg/time/time_integrator.h>

#include <deal.II/base/conditional_ostream.h>
#include <deal.II/base/quadrature_lib.h>

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>

#include <deal.II/grid/grid_generator.h>

#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/solver_control.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>

#include <iomanip>
#include <iostream>

using namespace dealii;

constexpr double rayleigh = 3e4, inner_radius = 1., outer_radius = 2.;
constexpr types::boundary_id inner = 0, outer = 1;

const FEValuesExtractors::Vector velocities(0);
const FEValuesExtractors::Scalar pressure(2);

// Your own solver, which knows nothing of deal.DDG: Taylor-Hood elements for a
// creeping flow in which warm fluid rises, between walls to which it sticks.
// The matrix is factored once for each mesh.
class Stokes
{
public:
  Stokes(const Mapping<2> &mapping, const Triangulation<2> &triangulation)
    : dof_handler(triangulation)
    , values(mapping,
             fe,
             QGauss<2>(3),
             update_values | update_gradients | update_quadrature_points |
               update_JxW_values)
  {
    dof_handler.distribute_dofs(fe);
    const IndexSet &owned = dof_handler.locally_owned_dofs();
    const IndexSet  relevant =
      DoFTools::extract_locally_relevant_dofs(dof_handler);
    constraints.reinit(relevant);
    DoFTools::make_hanging_node_constraints(dof_handler, constraints);
    DoFTools::make_zero_boundary_constraints(
      dof_handler, constraints, fe.component_mask(velocities));
    constraints.close();

    TrilinosWrappers::SparsityPattern pattern(owned, MPI_COMM_WORLD);
    DoFTools::make_sparsity_pattern(dof_handler,
                                    pattern,
                                    constraints,
                                    false,
                                    triangulation.locally_owned_subdomain());
    pattern.compress();
    matrix.reinit(pattern);
    solution.reinit(owned, relevant, MPI_COMM_WORLD);
    assemble_matrix();
    solver.initialize(matrix);
  }

  void
  solve(const DoFHandler<2> &heat_dofs, const DDG::SolutionVector &heat)
  {
    TrilinosWrappers::MPI::Vector force(dof_handler.locally_owned_dofs(),
                                        MPI_COMM_WORLD),
      result(force);
    FEValues<2>         heat_values(values.get_mapping(),
                            heat_dofs.get_fe(),
                            values.get_quadrature(),
                            update_values);
    std::vector<double> temperature(values.n_quadrature_points);
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
        {
          values.reinit(cell);
          heat_values.reinit(
            DoFHandler<2>::active_cell_iterator(&cell->get_triangulation(),
                                                cell->level(),
                                                cell->index(),
                                                &heat_dofs));
          heat_values.get_function_values(heat, temperature);

          Vector<double> local(indices.size());
          for (const unsigned int q : values.quadrature_point_indices())
            {
              const Point<2>    &x = values.quadrature_point(q);
              const Tensor<1, 2> buoyancy =
                rayleigh * temperature[q] * x / x.norm();
              for (const unsigned int i : values.dof_indices())
                local(i) +=
                  buoyancy * values[velocities].value(i, q) * values.JxW(q);
            }
          cell->get_dof_indices(indices);
          constraints.distribute_local_to_global(local, indices, force);
        }
    force.compress(VectorOperation::add);
    solver.solve(result, force);
    constraints.distribute(result);
    solution = result;
  }

  const FESystem<2>             fe{FE_Q<2>(2), 2, FE_Q<2>(1), 1};
  DoFHandler<2>                 dof_handler;
  TrilinosWrappers::MPI::Vector solution;

private:
  void
  assemble_matrix()
  {
    // It fixes the level of the pressure, and is too small to matter otherwise.
    constexpr double compressibility = 1e-9;

    const auto &v = values[velocities];
    const auto &p = values[pressure];
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
        {
          values.reinit(cell);
          FullMatrix<double> local(indices.size(), indices.size());
          for (const unsigned int q : values.quadrature_point_indices())
            for (const unsigned int i : values.dof_indices())
              for (const unsigned int j : values.dof_indices())
                local(i, j) +=
                  (scalar_product(v.gradient(i, q), v.gradient(j, q)) -
                   v.divergence(i, q) * p.value(j, q) -
                   p.value(i, q) *
                     (v.divergence(j, q) + compressibility * p.value(j, q))) *
                  values.JxW(q);
          cell->get_dof_indices(indices);
          constraints.distribute_local_to_global(local, indices, matrix);
        }
    matrix.compress(VectorOperation::add);
  }

  FEValues<2>                          values;
  std::vector<types::global_dof_index> indices =
    std::vector<types::global_dof_index>(fe.n_dofs_per_cell());
  AffineConstraints<double>      constraints;
  TrilinosWrappers::SparseMatrix matrix;
  SolverControl                  control;
  TrilinosWrappers::SolverDirect solver{control};
};

// Small cells go where the temperature varies much within a cell.
void
flag_cells(const DoFHandler<2> &dof_handler, const DDG::SolutionVector &u)
{
  constexpr int  coarsest = 1, finest = 3;
  Vector<double> values(dof_handler.get_fe().n_dofs_per_cell());
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned())
      {
        cell->get_dof_values(u, values);
        const auto [least, most] =
          std::minmax_element(values.begin(), values.end());
        if (*most - *least > 0.4 && cell->level() < finest)
          cell->set_refine_flag();
        if (*most - *least < 0.1 && cell->level() > coarsest)
          cell->set_coarsen_flag();
      }
}

int
main(int argc, char **argv)
{
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  const ConditionalOStream               out(
    std::cout, Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0);

  // The mesh, the mapping and the element are those of any deal.II program.
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  GridGenerator::hyper_shell(
    triangulation, {}, inner_radius, outer_radius, 12, true);
  triangulation.refine_global(2);
  const MappingQ<2> mapping(2);
  DoFHandler<2>     dof_handler(triangulation);
  dof_handler.distribute_dofs(FE_DGQ<2>(2));

  const DDG::Bounds          bounds = {0., 1.};
  DDG::BoundaryConditions<2> conditions;
  conditions.add_dirichlet(inner, 1.);
  conditions.add_dirichlet(outer, 0.);

  // The state of pure conduction, with a ripple that starts four plumes.
  DDG::SolutionVector u;
  DDG::project(mapping,
               dof_handler,
               ScalarFunctionFromFunctionObject<2>([](const Point<2> &x) {
                 const double calm = std::log(outer_radius / x.norm()) /
                                     std::log(outer_radius / inner_radius);
                 return calm + 0.2 * calm * (1. - calm) *
                                 std::cos(4. * std::atan2(x[1], x[0]));
               }),
               u);
  const double conducted =
    2. * numbers::PI / std::log(outer_radius / inner_radius);

  // Fifty solves of the flow on each of twelve meshes.
  constexpr unsigned int n_meshes = 12, n_solves = 50;
  constexpr double       interval = 1e-4;
  double time = 0., heat = DDG::compute_mass(mapping, dof_handler, u);
  out << "  time cells  minimum  maximum  Nusselt  unexplained\n"
      << std::setprecision(4);
  for (unsigned int k = 1; k <= n_meshes; ++k)
    {
      flag_cells(dof_handler, u);
      DDG::refine_and_transfer(
        mapping, triangulation, dof_handler, {&u}, {bounds}, time);

      // All that belongs to one mesh is made anew for it.
      Stokes stokes(mapping, triangulation);
      stokes.solve(dof_handler, u);
      DDG::Field<2> flow(mapping,
                         stokes.dof_handler,
                         stokes.solution,
                         stokes.fe.component_mask(velocities));

      // Taylor-Hood velocities do not conserve the fluid in each cell. Calling
      // this one incompressible has the library make up the difference.
      DDG::FunctionEquation<2> equation;
      equation.set_diffusion(1.);
      equation.set_incompressible_velocity(
        [&](const DDG::Location<2> &at) { return flow.vector_value(at); });
      DDG::Stage<2> stage({mapping, dof_handler, equation, conditions, bounds});
      DDG::TimeIntegrator<2> integrator(stage);

      for (unsigned int n = 0; n < n_solves; ++n, time += interval)
        {
          integrator.advance(u, time, time + interval);
          stokes.solve(dof_handler, u);
          flow.update(stokes.solution);
        }

      // The heat that has crossed the walls accounts for all that is inside,
      // however the mesh has changed.
      const DDG::BoundaryFluxes &inflow = integrator.statistics().inflow;
      heat += inflow.at(inner) + inflow.at(outer);
      const DDG::Interval range = DDG::compute_extrema(dof_handler, u);
      out << std::setw(6) << time << std::setw(6)
          << triangulation.n_global_active_cells() << ' ' << std::setw(8)
          << range.lower << ' ' << std::setw(8) << range.upper << ' '
          << std::setw(8)
          << inflow.at(inner) / (n_solves * interval * conducted) << ' '
          << std::setw(12) << stage.mass(u) / heat - 1. << std::endl;

      if (k == n_meshes)
        {
          DataOutBase::VtkFlags flags;
          flags.write_higher_order_cells = true;
          DataOut<2> data_out;
          data_out.set_flags(flags);
          DDG::add_to_data_out(data_out, stage, u);
          data_out.build_patches(mapping, 2, DataOut<2>::curved_inner_cells);
          data_out.write_vtu_with_pvtu_record(
            "./", "solution", 0, MPI_COMM_WORLD);
        }
    }
}
