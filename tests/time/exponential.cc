#include <ddg/equation/function_equation.h>
#include <ddg/time/step_limit.h>

#include "support/coupled_case.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  /** Linear diffusion through three materials, with every kind of boundary. */
  struct LinearCase
  {
    explicit LinearCase(const unsigned int seed)
      : random(seed)
      , space(random, Space::Shape(seed % 3), false, seed % 5 == 4 ? 1 : 2)
    {
      for (const auto &cell : space.triangulation.active_cell_iterators())
        {
          cell->set_material_id(random.below(3));
          for (const unsigned int f : cell->face_indices())
            if (cell->at_boundary(f))
              cell->face(f)->set_boundary_id(random.below(4));
        }

      const double contrast = std::pow(10., random.uniform(0., 1.5));
      equation.set_diffusion(
        [=](const Location<2> &at) { return std::pow(contrast, at.material); });
      if (seed % 2 == 0)
        equation.set_capacity(
          [](const Location<2> &at) { return std::pow(10., at.material); });
      equation.set_source([](const Point<2> &x) { return 9. * x[0]; });
      conditions.add_dirichlet(0, random.uniform(299., 301.));
      conditions.add_wall(1);
      conditions.add_neumann(2, random.uniform(-3., 3.));
      conditions.add_robin(3, random.uniform(0., 30.), 301.);
    }

    Random                random;
    Space                 space;
    FunctionEquation<2>   equation;
    BoundaryConditions<2> conditions;
  };

  // Without bounds, explicit steps solve the same linear system. So do many
  // fixed implicit ones, where those would be too many.
  DDG_TEST(exponential_steps)
  {
    for (unsigned int seed = 0; seed < 12; seed += seed_stride)
      {
        set_context("seed " + std::to_string(seed));
        LinearCase       setup(seed);
        const Space     &space = setup.space;
        const Problem<2> problem(
          space.mapping, space.dof_handler, setup.equation, setup.conditions);
        Stage<2>             stage(problem);
        const SolutionVector start =
          space.project("300 + (sin(7*x + 5*y) > 0)");
        const double limit = StepLimit<2>(problem).safe_step({299., 302.}, 0.),
                     end   = limit * std::pow(10., 2 + seed % 4);

        TimeSettings settings;
        settings.method =
          seed % 4 == 0 ? TimeMethod::ssp_rk3 : TimeMethod::implicit;
        settings.fixed_step = end / 1000.;
        TimeIntegrator<2> reference(stage, settings);
        SolutionVector    expected = start;
        reference.advance(expected, 0., end);

        settings           = {};
        settings.method    = TimeMethod::implicit;
        settings.tolerance = 1e-4;
        TimeIntegrator<2> integrator(stage, settings);
        SolutionVector    u = start;
        for (const double share : {0.5, 1.})
          integrator.advance(u, integrator.statistics().time, share * end);
        const TimeStatistics &done = integrator.statistics();

        check("one factorisation serves", done.factorizations == 1);
        check_at_most("with few solves", double(done.linear_solves), 50.);
        check_at_least("and the run can be followed", double(done.steps), 16.);

        const double mass = stage.mass(u) - stage.mass(start);
        check_at_most("the budget closes",
                      std::abs(mass - total(done.inflow) - done.source_mass),
                      1e-13 * stage.mass(u));
        for (const auto &[id, inflow] : reference.statistics().inflow)
          check_at_most("each boundary has its own inflow",
                        std::abs(done.inflow.at(id) - inflow),
                        1e-3 * std::abs(inflow) + 1e-7 * stage.mass(u));

        u -= expected;
        check_at_most("the error is within the tolerance",
                      space.error(u, "0"),
                      1e-4 * space.error(start, "300.5"));
      }
  }

  struct UniformDiffusion : Equation<2>
  {
    Terms
    terms() const override
    {
      Terms result;
      result.diffusion_type = DiffusionType::scalar;
      result.diffusion      = {false, false, false};
      return result;
    }

    void
    diffusion(const PointArray<2>   &points,
              const DiffusionArrays &values) const override
    {
      std::fill_n(values[0], points.size, a);
    }

    std::uint64_t
    coefficient_revision() const override
    {
      return revision;
    }

    double        a        = 1.;
    std::uint64_t revision = 0;
  };

  DDG_TEST(exponential_and_callers)
  {
    const Space       space("square", 1, false);
    const std::string bump = "sin(pi*x)*sin(pi*y)";

    // The second time, nobody tells the integrator of the change.
    for (const bool is_announced : {true, false})
      {
        UniformDiffusion  equation;
        Stage<2>          stage({space.mapping,
                                 space.dof_handler,
                                 equation,
                                 space.dirichlet("0"),
                                 {0., 1.}});
        TimeIntegrator<2> integrator(stage);
        SolutionVector    u = space.project(bump);
        integrator.advance(u, 0., 0.1);
        equation.a        = 0.5;
        equation.revision = is_announced ? 1 : 0;
        integrator.advance(u, 0.1, 0.2);
        check_at_most("a changed diffusion takes effect",
                      space.error(u, "exp(-0.3*pi^2)*" + bump),
                      3e-6);
      }

    const ParsedEquation<2> heat("1");
    Stage<2>                stage(
      {space.mapping, space.dof_handler, heat, space.dirichlet("0"), {0., 1.}});
    const auto run = [&](const bool pauses, const double factor) {
      TimeSettings settings;
      settings.stop_when = [&](const TimeStatistics &now) {
        return pauses && now.steps == 9;
      };
      TimeIntegrator<2> integrator(stage, settings);
      SolutionVector    u = space.project(bump);
      integrator.advance(u, 0., 0.1);
      u *= factor;
      integrator.advance(u, integrator.statistics().time, 0.1);
      check("the default finds the exponential",
            integrator.statistics().method == TimeMethod::implicit &&
              integrator.statistics().linear_solves < 30);
      return u;
    };
    check_at_most("a pause changes nothing",
                  relative_difference(run(true, 1.), run(false, 1.)),
                  0.);
    check_at_most("but a solution that is changed in it goes on from there",
                  space.error(run(true, 0.5), "0.5*exp(-0.2*pi^2)*" + bump),
                  2e-6);
  }
} // namespace
