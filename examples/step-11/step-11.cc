// step-11: a heat-equation program in the style of deal.II's step-26, with
// Vector<double>, that is made to keep its bounds. The lines that were changed
// for that end in "// DDG".

#include <ddg/ddg.h> // DDG

#include <deal.II/base/function.h>

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>

#include <deal.II/lac/vector.h>

#include <deal.II/numerics/data_out.h>
#include <deal.II/numerics/vector_tools.h>

#include <fstream>
#include <iostream>

using namespace dealii;

// The left side is heated to one, until the heater is switched off.
template <int dim>
class BoundaryValues : public Function<dim>
{
public:
  double
  value(const Point<dim> &p, const unsigned int = 0) const override
  {
    return p[0] < -1. + 1e-9 && this->get_time() < 0.05 ? 1. : 0.;
  }
};

template <int dim>
class HeatEquation
{
public:
  void
  run();

private:
  void
  setup_system();

  void
  output_results() const;

  Triangulation<dim>       triangulation;
  const FE_SimplexDGP<dim> fe{2}; // DDG
  const MappingFE<dim>     mapping{FE_SimplexP<dim>(1)};
  DoFHandler<dim>          dof_handler{triangulation};
  Vector<double>           solution;

  double       time            = 0.;
  const double time_step       = 0.01;
  unsigned int timestep_number = 0;
};

template <int dim>
void
HeatEquation<dim>::setup_system()
{
  Triangulation<dim> quadrilaterals;
  GridGenerator::hyper_L(quadrilaterals);
  GridGenerator::convert_hypercube_to_simplex_mesh(quadrilaterals,
                                                   triangulation);
  triangulation.refine_global(2);

  dof_handler.distribute_dofs(fe);
  solution.reinit(dof_handler.n_dofs());
}

template <int dim>
void
HeatEquation<dim>::output_results() const
{
  DataOut<dim> data_out;
  data_out.add_data_vector(dof_handler, solution, "U");
  data_out.build_patches(mapping, 2);
  std::ofstream output("solution-" +
                       Utilities::int_to_string(timestep_number, 3) + ".vtu");
  data_out.write_vtu(output);
}

template <int dim>
void
HeatEquation<dim>::run()
{
  setup_system();
  VectorTools::interpolate(
    mapping, dof_handler, Functions::ZeroFunction<dim>(), solution);

  // These take the place of the matrices, the constraints and the solver.
  DDG::FunctionEquation<dim>   heat;                                    // DDG
  DDG::BoundaryConditions<dim> sides;                                   // DDG
  heat.set_diffusion(1.);                                               // DDG
  sides.add_dirichlet(0, BoundaryValues<dim>());                        // DDG
  DDG::Stage<dim> stage({mapping, dof_handler, heat, sides, {0., 1.}}); // DDG
  DDG::TimeIntegrator<dim> integrator(stage);                           // DDG

  while (timestep_number < 10)
    {
      integrator.advance(solution, time, time + time_step); // DDG
      time += time_step;
      ++timestep_number;

      const auto [lowest, highest] =
        std::minmax_element(solution.begin(), solution.end());
      std::cout << "t = " << time << ": from " << *lowest << " to " << *highest
                << '\n';
      output_results();
    }
}

int
main()
{
  HeatEquation<2>().run();
}
