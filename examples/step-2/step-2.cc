// step-2: the porous medium with an equation of your own, with and without the
// limiter.

#include <ddg/io/data_out.h>
#include <ddg/operators/solution_tools.h>
#include <ddg/time/time_integrator.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/grid/grid_generator.h>

#include <fstream>
#include <iostream>

using namespace dealii;

// u_t = laplace(u^2), so A = 2 u. An Equation is asked for whole arrays of
// points, which lets the compiler use SIMD in the loop below.
class PorousMedium : public DDG::Equation<2>
{
public:
  // Ruling out x and t saves storing the points, and sampling in time.
  DDG::Terms
  terms() const override
  {
    DDG::Terms terms;
    terms.diffusion_type        = DDG::DiffusionType::scalar;
    terms.diffusion.on_position = false;
    terms.diffusion.on_time     = false;
    return terms;
  }

  // With the limiter on, u is never negative here: sqrt(u) would be safe.
  void
  diffusion(const DDG::PointArray<2> &points,
            const DiffusionArrays    &a) const override
  {
    for (unsigned int i = 0; i < points.size; ++i)
      a[0][i] = 2. * points.u[i];
  }
};

// Barenblatt's solution: a heap whose edge moves out at a finite speed.
class Barenblatt : public Function<2>
{
public:
  explicit Barenblatt(const double time)
    : Function<2>(1, time)
  {
  }

  double
  value(const Point<2> &p, const unsigned int = 0) const override
  {
    const double root = std::sqrt(get_time());
    return std::max(0., 1. - p.norm_square() / (16. * root)) / root;
  }
};

void
solve(const Mapping<2>    &mapping,
      const DoFHandler<2> &dof_handler,
      const bool           limiter)
{
  const std::string name  = limiter ? "limited" : "unlimited";
  const double      start = 1., end = 1.1;

  const PorousMedium         equation;
  DDG::BoundaryConditions<2> conditions;
  conditions.add_dirichlet(0, 0.);

  // With the limiter off, the bounds are only measured against.
  DDG::Scheme scheme;
  scheme.limiter = limiter;
  DDG::Stage<2> stage(
    {mapping, dof_handler, equation, conditions, {0., 1.}, scheme});

  // The library prints nothing by itself. Here it warns that A turns negative.
  DDG::TimeSettings settings;
  settings.on_warning = [](const std::string &warning) {
    std::cout << "  warning: " << warning << '\n';
  };
  DDG::TimeIntegrator<2> integrator(stage, settings);

  DDG::SolutionVector u;
  DDG::project(mapping, dof_handler, Barenblatt(start), u);
  const double initial_mass = DDG::compute_mass(mapping, dof_handler, u);

  std::cout << name << '\n';
  integrator.advance(u, start, end);

  // The extrema are those of the polynomials, not of samples.
  std::cout
    << "  minimum: " << DDG::compute_extrema(dof_handler, u).lower
    << "\n  change of mass: "
    << DDG::compute_mass(mapping, dof_handler, u) / initial_mass - 1.
    << "\n  error: "
    << DDG::compute_difference(mapping, dof_handler, u, Barenblatt(end)).l2
    << '\n';

  // Given the stage, this also adds u_limited, which shows where it acted.
  DataOut<2> data_out;
  DDG::add_to_data_out(data_out, stage, u);
  data_out.build_patches(mapping, 2);
  std::ofstream file(name + ".vtu");
  data_out.write_vtu(file);
}

int
main()
{
  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_cube_with_simplices(
    triangulation, 24, -6., 6.);
  const MappingFE<2> mapping(FE_SimplexP<2>(1));
  DoFHandler<2>      dof_handler(triangulation);
  dof_handler.distribute_dofs(FE_SimplexDGP<2>(2));

  for (const bool limiter : {true, false})
    solve(mapping, dof_handler, limiter);
}
