#include <ddg/mesh/periodicity.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/mapping_q1.h>

#include <deal.II/grid/grid_generator.h>

#include "support/general_case.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  /** The unit interval, in cells whose sizes differ by up to the given @p
   * ratio. */
  struct Line
  {
    Line(Random            &random,
         const unsigned int n,
         const double       ratio,
         const unsigned int degree   = 2,
         const bool         periodic = false)
    {
      std::vector<double> sizes(n);
      double              sum = 0.;
      for (double &size : sizes)
        sum += size = std::pow(ratio, random.uniform());
      for (double &size : sizes)
        size /= sum;
      GridGenerator::subdivided_hyper_rectangle(
        triangulation, {sizes}, Point<1>(0.), Point<1>(1.), true);
      if (periodic)
        make_periodic(triangulation, {0});
      dof_handler.distribute_dofs(FE_DGQ<1>(degree));
    }

    const MappingQ1<1> mapping;
    Triangulation<1>   triangulation;
    DoFHandler<1>      dof_handler{triangulation};
  };

  DDG_TEST(segments_bounds_and_mass)
  {
    for (unsigned int seed = 0; seed < 120; seed += seed_stride)
      {
        set_context("seed " + std::to_string(seed));
        Random         random(seed);
        const bool     periodic = seed % 11 == 7;
        const Line     line(random, 20, 10., seed % 13 == 1 ? 1 : 2, periodic);
        GeneralCase<1> own(line.mapping, line.dof_handler, seed);

        // A flow along the radius would compress u.
        if (!periodic && seed % 4 == 0 && seed > 40)
          own.equation.set_axisymmetric();
        if (!periodic && seed % 4 == 3 && seed > 40)
          own.equation.set_spherical();
        own.check_operators_agree();
      }
  }

  /** The slowest mode of a slab, a cylinder or a sphere whose surface is at
   * zero. */
  double
  mode_error(const unsigned int power_of_radius, const unsigned int n)
  {
    const double k    = power_of_radius == 1 ? 2.404825557695773 :
                                               M_PI * (2. + power_of_radius) / 4.;
    const auto   mode = [&](const double time) {
      return ScalarFunctionFromFunctionObject<1>([=](const Point<1> &x) {
        const double z = k * x[0];
        return std::exp(-k * k * time) * (power_of_radius == 0 ? std::cos(z) :
                                            power_of_radius == 1 ? j0(z) :
                                            z > 0. ? std::sin(z) / z :
                                                     1.);
      });
    };

    Random              random(0);
    const Line          line(random, n, 1.);
    FunctionEquation<1> heat;
    heat.set_diffusion(1.);
    if (power_of_radius == 1)
      heat.set_axisymmetric();
    if (power_of_radius == 2)
      heat.set_spherical();
    BoundaryConditions<1> conditions;
    conditions.add_wall(0);
    conditions.add_dirichlet(1, 0.);

    Stage<1> stage(
      {line.mapping, line.dof_handler, heat, conditions, {0., 1.}});
    SolutionVector u;
    stage.project(mode(0.), u);
    TimeIntegrator<1>(stage, explicit_steps()).advance(u, 0., 0.02);
    return compute_difference(line.mapping, line.dof_handler, u, mode(0.02)).l2;
  }

  DDG_TEST(segments_order)
  {
    for (const unsigned int power : {0, 1, 2})
      {
        set_context("power " + std::to_string(power));
        check_at_least("a slab, a cylinder and a sphere have third order",
                       std::log2(mode_error(power, 8) / mode_error(power, 16)),
                       2.8);
      }
  }

  /** A flow at unit speed, in a class of the user's own. */
  struct OwnFlow : Equation<1>
  {
    Terms
    terms() const override
    {
      Terms own;
      own.velocity_type = VelocityType::incompressible;
      return own;
    }

    void
    velocity_values(const PointArray<1> &points,
                    const FluxArrays    &b) const override
    {
      std::fill_n(b[0], points.size, 1.);
    }
  };

  DDG_TEST(segments_own_equation)
  {
    Random                random(0);
    const Line            line(random, 20, 1.);
    const OwnFlow         flow;
    BoundaryConditions<1> conditions;
    conditions.add_inflow(0, 1.);
    conditions.add_neumann(1, 0.);

    Stage<1> stage(
      {line.mapping, line.dof_handler, flow, conditions, {0., 1.}});
    SolutionVector u(line.dof_handler.n_dofs());
    TimeIntegrator<1>(stage).advance(u, 0., 0.2);
    check_close(
      "a derived equation's flow brings its mass", stage.mass(u), 0.2, 1e-8);
  }
} // namespace
