#include <ddg/operators/quantities.h>
#include <ddg/time/ssp_runge_kutta.h>
#include <ddg/time/step_limit.h>

#include <cfenv>

#include "support/fixtures.h"

namespace
{
  using namespace DDG;
  using namespace DDG::testing;

  DDG_TEST(operators_agree)
  {
    for (unsigned int seed = 0; seed < 3 * RandomCase::n_combinations; ++seed)
      {
        const RandomCase setup(seed);
        const double     time = 0.01;
        const double     step =
          0.5 * StepLimit<2>(setup.problem()).bound_limit(setup.bounds, time);

        const auto run = [&](const OperatorType   type,
                             const InstructionSet set) {
          Stage<2> unlimited(setup.problem(false), type, set),
            limited(setup.problem(), type, set);
          SolutionVector stepped = setup.u;
          SSPRungeKutta<SolutionVector>::evolve_one_time_step(
            limited, time, step, stepped);
          if (seed == 0)
            check_close("a step moves the stage's time on",
                        compute_mean(limited, stepped, "t"),
                        time + step,
                        1e-13);
          return std::pair(right_hand_side(unlimited, setup.u, time), stepped);
        };

        const auto reference =
          run(OperatorType::mesh_worker, InstructionSet::automatic);
        const auto compare = [&](const auto &result,
                                 const char *same_rate,
                                 const char *same_step) {
          check_at_most(same_rate,
                        relative_difference(result.first, reference.first),
                        1e-10);
          check_at_most(same_step,
                        relative_difference(result.second, reference.second),
                        1e-10);
        };
        compare(run(OperatorType::matrix_free, InstructionSet::automatic),
                "the matrix-free operator gives the mesh-worker's L(u)",
                "and the same limited step");
        for (const InstructionSet set : available_instruction_sets())
          compare(run(OperatorType::fused, set),
                  "every kernel gives the mesh-worker's L(u)",
                  "and its limited step");
      }
  }

  /**
   * A = sqrt(u), F = u^(3/2): NaN at the least undershoot.
   */
  class Fragile : public Equation<2>
  {
    Terms
    terms() const override
    {
      const Dependence on_u = {true, false, false};
      return {DiffusionType::scalar, on_u, true, on_u};
    }

    void
    diffusion(const PointArray<2>   &points,
              const DiffusionArrays &a) const override
    {
      for (unsigned int i = 0; i < points.size; ++i)
        a[0][i] = std::sqrt(points.u[i]);
    }

    void
    flux(const PointArray<2> &points, const FluxArrays &f) const override
    {
      for (unsigned int i = 0; i < points.size; ++i)
        f[0][i] = f[1][i] = points.u[i] * std::sqrt(points.u[i]);
    }
  };

  DDG_TEST(coefficients_see_bounded_values)
  {
    const Space   space("square", 0, true);
    const Fragile equation;

    // Not limited, so the quadrature values do undershoot.
    const SolutionVector u = space.project("x + y < 0.83");
    for (const OperatorType type : {OperatorType::fused,
                                    OperatorType::mesh_worker,
                                    OperatorType::matrix_free})
      for (const bool limiter : {true, false})
        {
          Scheme scheme;
          scheme.limiter = limiter;
          Stage<2> stage(
            {space.mapping, space.dof_handler, equation, {}, {0., 1.}, scheme},
            type);

          SolutionVector     result;
          const BoundsReport report =
            stage.apply(result, u, u, 1., 0., 1e-6, 1e-6);
          if (limiter)
            check("with the limiter, sqrt(u) is safe", report.finite);
          else
            check("without it, the NaN is reported",
                  !report.finite && !report.succeeded());
        }
  }

  DDG_TEST(plateaus)
  {
    Random random(7);
    for (const auto shape : {Space::Shape::obtuse, Space::Shape::stretched})
      for (const InstructionSet set : available_instruction_sets())
        {
          const Space             space(random, shape, false);
          const ParsedEquation<2> equation(random_tensor(random, "u"),
                                           "u^2; 3*u");
          Stage<2>                stage({space.mapping,
                                         space.dof_handler,
                                         equation,
                                         space.dirichlet("1234.567")},
                         OperatorType::fused,
                         set);

          const SolutionVector u = space.project("1234.567");
          SolutionVector       result;
          stage.apply(result, u, u, 2. / 3., 0., 1., 1.);
          check_at_most("a constant stays exactly constant",
                        relative_difference(result, u),
                        0.);
        }
  }

  // A coefficient that names x is evaluated everywhere.
  DDG_TEST(level_regions)
  {
    const Space space("square", 2, true);
    for (unsigned int seed = 0; seed < 4; ++seed)
      {
        Random               random(seed);
        const SolutionVector start = space.project(
          "(x - " + literal(random.uniform(0.3, 0.7)) +
          ")^2 + (y - 0.5)^2 < 0.02 ? 1 : " + (seed < 2 ? "0" : "0.25"));

        Scheme scheme;
        scheme.slope_limiter = seed % 2 == 1;
        TimeSettings settings;
        settings.method     = TimeMethod(seed / 2);
        settings.fixed_step = 1e-5;

        const auto run = [&](const std::string &diffusion) {
          const ParsedEquation<2> equation(diffusion,
                                           seed == 0 ? "" : "u^2; -u");
          Stage<2>                stage(
            {space.mapping, space.dof_handler, equation, {}, {0., 1.}, scheme});
          SolutionVector u = start;
          TimeIntegrator<2>(stage, settings).advance(u, 0., 4e-4);
          return u;
        };
        const SolutionVector skipping = run("0.1*u");
        check_at_most("passing over level regions changes nothing",
                      relative_difference(skipping, run("0.1*u*(1 + 0*x)")),
                      1e-13);
        check_at_least(
          "while the front moves", relative_difference(skipping, start), 0.1);
      }
  }

  // Chunks on the boundary are passed over only while it holds them level.
  DDG_TEST(level_boundaries)
  {
    const Space          space("square", 1, false);
    const SolutionVector start =
      space.project("(x - 0.5)^2 + (y - 0.5)^2 < 0.01 ? 1 : 0.25");
    for (unsigned int kind = 0; kind < 6; ++kind)
      for (const TimeMethod method :
           {TimeMethod::ssp_rk3, TimeMethod::chebyshev})
        {
          set_context(
            Exception("kind ", kind, ", method ", int(method)).message());
          BoundaryConditions<2> conditions;
          for (const auto id : space.triangulation.get_boundary_ids())
            if (kind < 2)
              conditions.add_dirichlet(id, id % 2 == kind ? 0.25 : 0.5);
            else if (kind == 2)
              conditions.add_dirichlet(
                id, [](const dealii::Point<2> &, const double t) {
                  return t > 1e-4 ? 0.5 : 0.25;
                });
            else if (kind == 3)
              conditions.add_robin(id, 9., id % 2 == 0 ? 0.25 : 0.5);
            else if (kind == 4)
              conditions.add_neumann(id, id % 2);
            else
              conditions.add_wall(id);

          TimeSettings settings;
          settings.method     = method;
          settings.fixed_step = method == TimeMethod::chebyshev ? 1e-4 : 2e-5;
          const auto run      = [&](const OperatorType type) {
            const ParsedEquation<2> equation("0.1*u");
            Stage<2>                stage({space.mapping,
                                           space.dof_handler,
                                           equation,
                                           conditions,
                                           {0., 1.}},
                           type);
            SolutionVector          u = start;
            TimeIntegrator<2>(stage, settings).advance(u, 0., 3e-4);
            return u;
          };
          check_at_most("the result is that of an operator that skips nothing",
                        relative_difference(run(OperatorType::fused),
                                            run(OperatorType::matrix_free)),
                        1e-11);
        }
  }

  // Whole chunks lack diffusion, in their cells, on their faces or in both.
  DDG_TEST(vanishing_diffusion)
  {
    const Space                 space("square", 1, false);
    const BoundaryConditions<2> conditions = space.dirichlet("y > 0.5");
    const SolutionVector u = space.project("(x < 0.5 ? 0.1 : 0.7) + 0.1*y^3");
    for (const char *diffusion :
         {"u > 0.3",
          "u > 0.3; 0.5*(u > 0.3); 0.5*(u > 0.3); u > 0.3",
          "0; 0; 0; u > 0.3",
          "u > 0.3 && u < 0.6",
          "max(0, x - y)"})
      for (const double cap : {0., Scheme().contrast_cap})
        {
          Scheme scheme;
          scheme.limiter      = false;
          scheme.contrast_cap = cap;
          const ParsedEquation<2> equation(diffusion, "u^2; -u");
          const Problem<2>        problem(space.mapping,
                                   space.dof_handler,
                                   equation,
                                   conditions,
                                   {0., 1.},
                                   scheme);

          Stage<2>             reference(problem, OperatorType::mesh_worker);
          const SolutionVector expected = right_hand_side(reference, u, 0.);
          for (const InstructionSet set : available_instruction_sets())
            {
              Stage<2> stage(problem, OperatorType::fused, set);
              // Leaves caps and cell terms behind that must not be reused.
              right_hand_side(stage, space.project("0.5 + 0.1*x^2"), 0.);
              check_at_most(
                "passing over a vanishing diffusion changes nothing",
                relative_difference(right_hand_side(stage, u, 0.), expected),
                1e-10);
            }
        }
  }

  DDG_TEST(floating_point_state)
  {
    for (unsigned int seed = 0; seed < 2 * RandomCase::n_combinations;
         seed += 5)
      {
        const RandomCase setup(seed);
        Stage<2>         stage(setup.problem());
        SolutionVector   result;

        std::feclearexcept(FE_ALL_EXCEPT);
        stage.apply(result, setup.u, setup.u, 1., 0., 1e-14, 0.);
        check("a program that traps on division by zero is safe",
              std::fetestexcept(FE_DIVBYZERO | FE_INVALID) == 0);

        const volatile double smallest_normal =
          std::numeric_limits<double>::min();
        check("denormal numbers are back afterwards",
              smallest_normal / 4. > 0.);
      }
  }
} // namespace
