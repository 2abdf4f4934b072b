#include <ddg/equation/field.h>
#include <ddg/operators/quantities.h>
#include <ddg/system/system.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/grid/grid_generator.h>

#include <deal.II/lac/sparse_matrix.h>

#include "support/fixtures.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  /** The unit cube, with a head and a solute. Its boundary has the id zero. */
  template <int dim>
  struct Aquifer
  {
    explicit Aquifer(const unsigned int n)
      : dofs(triangulation)
      , system(mapping, dofs)
    {
      GridGenerator::subdivided_hyper_cube_with_simplices(triangulation, n);
      dofs.distribute_dofs(FESystem<dim>(FE_SimplexDGP<dim>(2), 2));
      h = system.unknown(0, std::nullopt, "h");
      c = system.unknown(1, std::nullopt, "c");
      system[h].set_capacity(0.);
    }

    Triangulation<dim>   triangulation;
    const MappingFE<dim> mapping{FE_SimplexP<dim>(1)};
    DoFHandler<dim>      dofs;
    System<dim>          system;
    UnknownId            h = {}, c = {};
  };

  // The head is 1 - x, so a quadratic profile moves and spreads exactly.
  template <int dim>
  void
  check_dispersion()
  {
    Aquifer<dim>    aquifer(2);
    System<dim>    &system = aquifer.system;
    const UnknownId h = aquifer.h, c = aquifer.c;
    const auto      exact = [](const Point<dim> &x, const double t) {
      return 3. + std::pow(x[0] - 2. * t, 2) + x[1] * x[1] +
             2. * (0.1 + 0.02) * 2. * t;
    };
    system[h].set_diffusion(2.);
    system[h].add_dirichlet(
      0, [](const Point<dim> &x, double) { return 1. - x[0]; }, false);
    system[c].set_velocity(h.flux());
    system[c].set_dispersivity(0.1, 0.02);
    system[c].add_dirichlet(0, exact);
    system[c].set_initial_value(
      [&](const Point<dim> &x) { return exact(x, 0.); });

    Vector<double> u;
    system.start(u, 0., 0.02);
    TimeIntegrator<dim> integrator(system);
    integrator.advance(u, 0., 0.02);
    check_at_most("a profile moves and disperses",
                  std::sqrt(compute_integral(system,
                                             u,
                                             [&](const At<dim> &at) {
                                               return std::pow(
                                                 at[c] - exact(at.x, 0.02), 2);
                                             })),
                  2e-3);
    check_close(
      "a quantity reads the flux",
      compute_integral(
        system, u, [&](const At<dim> &at) { return at[h.flux()][0]; }),
      2.,
      1e-9);
    check("the solute keeps both bounds",
          system.bounds(c).upper_objection.empty() &&
            system.bounds(c).lower_objection.empty());
    check("the head is solved once",
          integrator.statistics().factorizations == 1);
  }

  DDG_TEST(carried_by_a_flux)
  {
    check_dispersion<2>();
    check_dispersion<3>();

    Aquifer<2>      aquifer(6);
    System<2>      &system = aquifer.system;
    const UnknownId h = aquifer.h, c = aquifer.c;
    double          pumped = 1.;
    system[h].set_diffusion(
      [](const Point<2> &x) { return std::exp(5. * x[1]); });
    system[h].add_wall(0);
    system[h].add_point_source("in", {0.2, 0.3}, [&]() { return pumped; });
    system[h].add_point_source("out", {0.9, 0.6}, [&]() { return -pumped; });
    system[c].set_velocity(h.flux());
    system[c].add_wall(0);
    system[c].add_point_source("in", {0.2, 0.3}, [&]() { return pumped; });
    system[c].add_point_source(
      "out", {0.9, 0.6}, [&](const double u) { return -pumped * u; });

    Vector<double> u;
    system.start(u, 0., 1.);
    TimeIntegrator<2> integrator(system);
    integrator.advance(u, 0., 0.01);
    const double before = compute_integral(system, u, "h*x");
    pumped              = 3.;
    system[h].notify_change();
    system[c].notify_change();
    integrator.advance(u, 0.01, 0.02);
    check_close("the head follows a change of its equation",
                compute_integral(system, u, "h*x"),
                3. * before,
                1e-9);
    check_close("the wells bring their mass", system.mass(u, c), 0.04, 1e-6);
    check_close(
      "and their bound", system.bounds(c).bounds.at(0.).upper, 1., 1e-14);
  }

  // Boltzmann's distribution is at rest in any potential.
  DDG_TEST(drift_along_a_gradient)
  {
    Aquifer<2>      aquifer(8);
    System<2>      &system = aquifer.system;
    const UnknownId h = aquifer.h, c = aquifer.c;
    const auto potential = [](const Point<2> &x) { return x[0] * x[0] + x[1]; };
    system[h].set_diffusion(1.);
    system[h].set_source(depends_on(
      [=](const At<2> &at) { return at[c] - std::exp(-potential(at.x)) - 2.; },
      c,
      Uses::position));
    system[h].add_dirichlet(
      0, [=](const Point<2> &x, double) { return potential(x); }, false);
    system[c].set_diffusion(1.);
    system[c].set_velocity(depends_on(
      [=](const At<2> &at) { return -at[h.gradient()]; }, h.gradient()));
    system[c].add_dirichlet(
      0,
      [=](const Point<2> &x, double) { return std::exp(-potential(x)); },
      false);

    SolutionVector u;
    system.start(u, 0., 0.);
    TimeIntegrator<2>(system).find_steady_state(u, 0.);
    check_at_most(
      "the steady state is Boltzmann's",
      std::sqrt(compute_integral(system, u, "(c - exp(-x^2 - y))^2")),
      1e-4);

    DynamicSparsityPattern couplings;
    system.make_sparsity_pattern(couplings);
    SparsityPattern pattern;
    pattern.copy_from(couplings);
    SparseMatrix<double> jacobian(pattern);
    system.assemble_jacobian(jacobian, u, 0.);

    Random         random(3);
    SolutionVector change = u, product = u, before, after;
    for (double &entry : change)
      entry = random.uniform(-1e-6, 1e-6);
    jacobian.vmult(product, change);
    system.residual(before, u, 0.);
    u += change;
    system.residual(after, u, 0.);
    after -= before;
    check_at_most("the Jacobian has the drift and the steady rows",
                  relative_difference(product, after),
                  1e-4);

    Aquifer<2> careless(2);
    careless.system[h].set_diffusion(1.);
    careless.system[h].add_dirichlet(0, 1.);
    careless.system[c].set_source(
      [=](const At<2> &at) { return at[h.gradient()][0]; });
    check_throws("a gradient must be named", "depends_on()", [&]() {
      SolutionVector unused;
      careless.system.start(unused, 0., 1.);
    });
  }

  /** The error of u' = cos t, whose source is a Field that is updated so many
   * times. */
  double
  error_with_updates(const unsigned int n)
  {
    const Space space("square", 0, true);
    Field<2> source(space.mapping, space.dof_handler, space.project("1"), 0.);
    FunctionEquation<2> equation;
    equation.set_source(source);
    Stage<2>          stage({space.mapping, space.dof_handler, equation});
    TimeIntegrator<2> integrator(stage);
    SolutionVector    u = space.project("0");
    for (unsigned int k = 0; k < n; ++k)
      {
        // A first guess is replaced.
        const double end = (k + 1.) / n;
        source.update(space.project("5"), end);
        source.update(space.project("cos(t)", end), end);
        integrator.advance(u, double(k) / n, end);
      }
    return space.error(u, "sin(1)");
  }

  DDG_TEST(flows_of_other_solvers)
  {
    check_close("a Field that is linear in time is of second order",
                std::log2(error_with_updates(4) / error_with_updates(8)),
                2.,
                0.01);

    const Space space("square", 1, false);
    Field<2>    timed(space.mapping, space.dof_handler, space.project("1"), 0.),
      stream(
        space.mapping, space.dof_handler, space.project("sin(pi*x)*sin(pi*y)")),
      noise(space.mapping, space.dof_handler, space.project("1e-9*x*x"));
    check_throws("such a Field needs the time", "must take t", [&]() {
      timed.value({Point<2>(0.5, 0.5)});
    });
    check_throws("and no other takes one", "created with a time", [&]() {
      stream.update(space.project("1"), 1.);
    });

    // A cell between a hot plate and a cold one. Its flow stops, and leaves
    // noise that no correction could mend.
    FunctionEquation<2> equation;
    equation.set_diffusion(0.01);
    equation.set_incompressible_velocity([&](const Location<2> &x) {
      return cross_product_2d(stream.gradient(x)) + noise.gradient(x);
    });
    BoundaryConditions<2> conditions = space.dirichlet("1 - y");
    for (const auto id : space.triangulation.get_boundary_ids())
      conditions.set_impermeable(id);
    Stage<2> stage(
      {space.mapping, space.dof_handler, equation, conditions, {0., 1.}});
    TimeIntegrator<2> integrator(stage);
    SolutionVector    u = space.project("1 - y");
    integrator.advance(u, 0., 0.05);
    stream.update(space.project("0"));
    integrator.advance(u, 0.05, 1000.);
    check_at_most("a flow may come to rest", space.error(u, "1 - y"), 1e-4);
  }
} // namespace
