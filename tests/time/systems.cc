#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>

#include <deal.II/lac/sparse_matrix.h>

#include <ddg/io/checkpoint.h>
#include <ddg/operators/quantities.h>
#include <ddg/operators/system_component.h>
#include <ddg/system/system.h>

#include "support/coupled_case.h"
#include "support/fixtures.h"

#include <filesystem>

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  /** A periodic square with three components. The unknowns are the last and the
   * first. */
  struct Mixture
  {
    explicit Mixture(const unsigned int level,
                     const unsigned int degree = 2,
                     const OperatorType type   = OperatorType::fused)
      : space("square", level, true)
      , dofs(space.triangulation)
      , system(space.mapping, dofs, {}, type)
    {
      dofs.distribute_dofs(FESystem<2>(FE_SimplexDGP<2>(degree), 3));
      a = system.unknown(2, std::nullopt, "a");
      b = system.unknown(0, std::nullopt, "b");
    }

    /** They start apart, and react where they meet. */
    void
    annihilate(const double rate)
    {
      system[a].set_diffusion(0.01);
      system[b].set_diffusion(
        [a = a](const At<2> &at) { return 0.03 * (1. + at[a]); });
      system[a].set_initial_value(
        [](const At<2> &at) { return at.x[0] < 0.5 ? 1. : 0.; });
      system[b].set_initial_value(
        [](const Point<2> &x) { return x[0] < 0.5 ? 0. : 2.; });
      system
        .add_reaction({{a, -1.}, {b, -1.}},
                      [rate, a = a, b = b](const At<2> &at) {
                        return rate * at[a] * at[b];
                      })
        .depends_on(a, b);
    }

    const Space   space;
    DoFHandler<2> dofs;
    System<2>     system;
    UnknownId     a = {}, b = {};
  };

  // a turns into b at the rate 3 a, and they diffuse differently. Each Fourier
  // mode then follows two linear equations, which are solved by hand.
  DDG_TEST(two_unknowns_react)
  {
    const std::string wave    = "sin(2*pi*(x + y))",
                      of_a    = "exp(-(3 + 0.08*pi^2)*t)",
                      of_b    = "exp(-0.16*pi^2*t)",
                      exact_a = "exp(-3*t) + 0.5*" + of_a + "*" + wave,
                      exact_b = "2 - exp(-3*t) + 1.5/(3 - 0.08*pi^2)*(" + of_b +
                                " - " + of_a + ")*" + wave;

    std::vector<double> errors;
    for (const unsigned int level : {0, 1})
      {
        Mixture         mixture(level);
        System<2>      &system = mixture.system;
        const UnknownId a = mixture.a, b = mixture.b;
        system[a].set_diffusion(0.01);
        system[b].set_diffusion(0.02);
        system[a].set_initial_value([](const At<2> &at) {
          return 1. + 0.5 * std::sin(2. * M_PI * (at.x[0] + at.x[1]));
        });
        system[b].set_initial_value(1.);
        system.add_reaction({{a, -1.}, {b, 1.}},
                            [a](const At<2> &at) { return 3. * at[a]; });

        Vector<double> u(mixture.dofs.n_dofs());
        u = 7.;
        system.start(u, 0., 0.05);
        TimeIntegrator<2> integrator(system);
        integrator.advance(u, 0., 0.05);

        errors.push_back(std::sqrt(compute_integral(
          system,
          u,
          Exception("(a - (", exact_a, "))^2 + (b - (", exact_b, "))^2")
            .message())));
        check_close(
          "the sum of the masses is kept",
          compute_integral(
            system, u, [&](const At<2> &at) { return at[a] + at[b]; }),
          2.,
          1e-9);
        check_close("each has its own budget",
                    integrator.statistics(b).source_mass,
                    1. - std::exp(-0.15),
                    3e-5);
        check("the bounds are found",
              system.bounds(a).bounds.at(0.).lower == 0. &&
                !system.bounds(b).upper_objection.empty());
        check_close("another component keeps its values",
                    SystemComponent<2>(mixture.dofs, 1).extract(u).mean_value(),
                    7.,
                    1e-15);
      }
    check_at_least(
      "both are of third order", std::log2(errors[0] / errors[1]), 2.7);
  }

  DDG_TEST(two_unknowns_annihilate)
  {
    for (const auto &[degree, type, rate] :
         {std::tuple(2U, OperatorType::fused, 1e5),
          std::tuple(1U, OperatorType::mesh_worker, 200.)})
      {
        Mixture mixture(0, degree, type);
        mixture.annihilate(rate);
        System<2>     &system = mixture.system;
        SolutionVector u;
        system.start(u, 0., 0.1);
        const double before = system.mass(u, mixture.a),
                     excess = system.mass(u, mixture.b) - before;

        TimeIntegrator<2> integrator(system), resumed(system);
        integrator.advance(u, 0., 0.01);
        const std::string directory = "annihilation";
        std::filesystem::create_directory(directory);
        save_checkpoint(directory, integrator, u);
        Checkpoint<2>(directory, mixture.space.triangulation)
          .restore(resumed, u);
        std::filesystem::remove_all(directory);
        resumed.advance(u, 0.01, 0.02);

        check_at_least(
          "neither becomes negative",
          min_of(
            compute_extrema(SystemComponent<2>(mixture.dofs, 0).dof_handler(),
                            SystemComponent<2>(mixture.dofs, 0).extract(u))
              .lower,
            compute_extrema(SystemComponent<2>(mixture.dofs, 2).dof_handler(),
                            SystemComponent<2>(mixture.dofs, 2).extract(u))
              .lower),
          -1e-14);
        check_at_most(
          "they do react", system.mass(u, mixture.a), 0.95 * before);
        check_close("and each loses as much as the other",
                    system.mass(u, mixture.b) - system.mass(u, mixture.a),
                    excess,
                    1e-12);
        check_close("a checkpoint keeps both budgets",
                    before + resumed.statistics(mixture.b).source_mass,
                    system.mass(u, mixture.a),
                    1e-12);
      }
  }

  DDG_TEST(residual_of_a_system)
  {
    Mixture mixture(0);
    mixture.annihilate(5.);
    System<2> &system = mixture.system;
    system[mixture.a].set_initial_value(
      [](const Point<2> &x) { return 2. + std::sin(2. * M_PI * x[0]); });
    system[mixture.b].set_initial_value(3.);
    Vector<double> u, rate, other;
    system.start(u, 0., 1.);
    system.residual(rate, u, 0.);
    check_close("the residual has the reaction",
                system.mass(rate, mixture.b),
                -30.,
                1e-8);

    DynamicSparsityPattern entries;
    system.make_sparsity_pattern(entries);
    SparsityPattern pattern;
    pattern.copy_from(entries);
    SparseMatrix<double> jacobian(pattern);
    u *= 0.5;
    system.assemble_jacobian(jacobian, u, 0.);

    Random         random(1);
    Vector<double> change(u.size()), product(u.size());
    for (double &entry : change)
      entry = random.uniform(-1e-4, 1e-4);
    jacobian.vmult(product, change);
    u += change;
    system.residual(rate, u, 0.);
    u.add(-2., change);
    system.residual(other, u, 0.);
    rate.sadd(0.5, -0.5, other);
    rate -= product;
    check_at_most("the Jacobian is its derivative",
                  max_norm(rate),
                  1e-4 * max_norm(product));

    u.add(1e4, change);
    const double mass = system.mass(u, mixture.a);
    system.limit(u, 0.);
    const SystemComponent<2> own(mixture.dofs, 2);
    check_at_least("a state is brought within the bounds",
                   compute_extrema(own.dof_handler(), own.extract(u)).lower,
                   -1e-14);
    check_close("with its mass", system.mass(u, mixture.a), mass, 1e-13);
    check_throws("a system in use takes no more", "has been used", [&]() {
      system.unknown(1);
    });
  }

  DDG_TEST(laws_of_one_argument)
  {
    const Space space("square", 0, false);
    const auto  exact = [](const At<2> &at) {
      return 1. + at.x[0] * at.x[0] + 2. * at.time;
    };
    for (const bool is_stated : {false, true})
      {
        FunctionEquation<2> equation;
        const auto diffusion = [](const At<2> &at) { return 1. + at.x[1]; };
        if (is_stated)
          equation.set_diffusion(depends_on(diffusion, Uses::position));
        else
          equation.set_diffusion(diffusion);
        equation.set_source(
          [&](const At<2> &at) { return exact(at) - at.u - 2. * at.x[1]; });
        check("a law depends on everything, unless it says what",
              equation.terms().diffusion.on_solution != is_stated);

        BoundaryConditions<2> conditions;
        for (const auto id : space.triangulation.get_boundary_ids())
          conditions.add_dirichlet(id, exact);
        Stage<2> stage(
          {space.mapping, space.dof_handler, equation, conditions});
        SolutionVector u;
        stage.project(exact, u, 1.);
        TimeIntegrator<2>(stage).advance(u, 1., 1.001);
        check_at_most("it gets the position, the time and u",
                      space.error(u, "1 + x^2 + 2*t", 1.001),
                      1e-7);
      }

    SolutionVector u;
    check_throws("what it has not asked for is NaN", "not finite", [&]() {
      project(
        space.mapping, space.dof_handler, depends_on(exact, Uses::position), u);
    });
  }

  DDG_TEST(an_interval_is_redone)
  {
    const Space             space("square", 0, false);
    const ParsedEquation<2> heat("1");
    Stage<2>                stage(
      {space.mapping, space.dof_handler, heat, space.dirichlet("1"), {0., 1.}});
    TimeIntegrator<2> integrator(stage);
    SolutionVector    u = space.project("0");
    for (const double time : {0., 1e-4, 0.01})
      {
        const auto           before = integrator.snapshot();
        const SolutionVector old    = u;
        const double end = time == 0. ? 1e-4 : time < 0.01 ? 0.01 : 0.05;
        integrator.advance(u, time, end);
        const SolutionVector first = u;
        integrator.restore(before);
        check("the time goes back", integrator.statistics().time == time);
        u = old;
        integrator.advance(u, time, end);
        check_at_most("the interval comes out as before",
                      relative_difference(u, first),
                      1e-3);
        check_close("and its inflow counts once",
                    total(integrator.statistics().inflow),
                    space.mass(u),
                    1e-11);
      }
  }

  DDG_TEST(fields_concern_their_readers)
  {
    const Space space("square", 0, true);
    Field<2>    read(space.mapping, space.dof_handler, space.project("1")),
      other(space.mapping, space.dof_handler, space.project("1"));
    std::size_t         n_calls = 0;
    FunctionEquation<2> equation;
    equation.set_source([&](const Location<2> &x) {
      ++n_calls;
      return read.value(x);
    });
    Stage<2>          stage({space.mapping, space.dof_handler, equation, {}});
    TimeIntegrator<2> integrator(stage);
    SolutionVector    u = space.project("0");
    integrator.advance(u, 0., 1.);

    n_calls = 0;
    other.update(space.project("5"));
    integrator.advance(u, 1., 2.);
    check("another field has nothing sampled anew", n_calls == 0);
    read.update(space.project("3"));
    integrator.advance(u, 2., 3.);
    check_close("its own takes effect", space.mass(u), 5., 1e-12);
  }
} // namespace
