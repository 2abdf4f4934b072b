#include <ddg/equation/function_equation.h>
#include <ddg/limiters/automatic_bounds.h>
#include <ddg/limiters/bounds_that_hold.h>
#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/time/matrix_assembler.h>

#include <deal.II/grid/grid_tools.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_matrix.h>

#include "grid/parsed_function.h"
#include "model/formula_equation.h"
#include "support/random_features.h"
#include "support/shared_space.h"
#include "support/solid.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;
  namespace core = DDG::internal;

  double
  any_size(Random &random, const double least, const double most)
  {
    return least * std::pow(most / least, random.uniform());
  }

  /** Runs on the unit square from u = 0, with automatic bounds and walls. */
  struct FeatureRun
  {
    FeatureRun()
      : space("square", 0, false)
    {
      for (const auto &face : space.triangulation.active_face_iterators())
        if (face->at_boundary())
          face->set_boundary_id(face->center()[0] < 1e-9      ? 1 :
                                face->center()[0] > 1. - 1e-9 ? 2 :
                                                                0);
    }

    void
    add(const core::Term term, const std::string &formula)
    {
      formulas.add(term, "f", formula);
    }

    void
    set_left(const core::BoundaryKind kind,
             const std::string       &value,
             const std::string       &kappa = "0")
    {
      const core::Expression g("g", value), rate("kappa", kappa);
      core::core_of(conditions)
        .add(
          1,
          {kind,
           [g](const Point<2> &x, double t) { return g.evaluate(x, t); },
           [rate](const Point<2> &x, double t) { return rate.evaluate(x, t); },
           g.dependence().on_time,
           {},
           core::outlines_of("g", {rate, g})});
      has_left = true;
    }

    double
    final_mass(const Equation<2> &equation,
               const double       end,
               const OperatorType type = OperatorType::fused)
    {
      conditions.add_wall(0);
      if (!has_left)
        conditions.add_wall(1);
      conditions.add_neumann(2, 0.);
      const auto problem = [&](const Bounds &bounds) {
        return Problem<2>(
          space.mapping, space.dof_handler, equation, conditions, bounds);
      };
      const Bounds data = automatic_bounds(space.mapping,
                                           space.triangulation,
                                           Functions::ZeroFunction<2>(),
                                           conditions);

      Stage<2> stage(problem(bounds_that_hold(problem(data), 0., end).bounds),
                     type);
      TimeSettings settings;
      settings.on_warning = [](const std::string &warning) {
        check("there is no warning: " + warning, false);
      };
      TimeIntegrator<2> integrator(stage, settings);
      SolutionVector    u = space.project("0");
      integrator.advance(u, 0., end);
      statistics = integrator.statistics();
      check_at_least("the lower bound is kept",
                     compute_extrema(space.dof_handler, u).lower,
                     -1e-14 * max_norm(u));
      return space.mass(u);
    }

    Space                    space;
    core::FormulaEquation<2> formulas;
    BoundaryConditions<2>    conditions;
    bool                     has_left = false;
    TimeStatistics           statistics;
  };

  DDG_TEST(small_initial_values)
  {
    const Space space("square-obtuse", 0, false);
    for (unsigned int seed = 0; seed < 20 * n_spot_kinds; seed += seed_stride)
      {
        Random random(seed);
        // Some lie on a vertex.
        const Point<2> any(random.uniform(0.4, 0.6), random.uniform(0.4, 0.6)),
          centre =
            seed % 5 == 0 ?
              space.triangulation.get_vertices()[GridTools::find_closest_vertex(
                space.triangulation, any)] :
              any;
        const KnownFeature feature = spot(seed % n_spot_kinds,
                                          random,
                                          literal(centre[0]),
                                          literal(centre[1]),
                                          any_size(random, 1e-6, 0.04));
        set_context(feature.formula);

        const core::ParsedFunction<2> function("u", feature.formula);
        SolutionVector                u;
        project(space.mapping, space.dof_handler, function, u);
        check_close("the mass is right", space.mass(u), feature.integral, 1e-3);
        const Interval bounds =
          automatic_bounds(
            space.mapping, space.triangulation, function, space.dirichlet("0"))
            .at(0.);
        // The search does not follow the crest of a thin ridge to its top.
        check_close("the bounds reach the peak",
                    bounds.upper,
                    seed % n_spot_kinds == 8 ? 0.5 : 1.,
                    seed % n_spot_kinds == 7 ? 0.02 : 1e-3);
        check("the search has not run out",
              !function.outlines->on(0)->exhaustion.is_raised);
      }
  }

  DDG_TEST(small_features_on_every_shape)
  {
    for (unsigned int seed = 0; seed < 12; seed += seed_stride)
      {
        Random            random(seed);
        const SharedSpace squares(seed, true, 2, MPI_COMM_SELF);
        const Point<2> centre = squares.triangulation->begin_active()->center();
        const KnownFeature feature = spot(seed % n_spot_kinds,
                                          random,
                                          literal(centre[0]),
                                          literal(centre[1] + 3e-5),
                                          1e-5);
        set_context(feature.formula);
        check_close("an initial value on parallelograms",
                    squares.mass(squares.project(feature.formula)),
                    feature.integral,
                    1e-3);

        core::FormulaEquation<2> equation;
        equation.add(core::Term::source, "s", "u * " + feature.formula);
        const SolutionVector rate = MeshWorkerOperator<2>(
          {squares.mapping, squares.dof_handler, equation})(
          0., squares.project("3"));
        check_close(
          "a source there", squares.mass(rate), 3. * feature.integral, 1e-3);
      }

    const Solid       solid("cube-0");
    const std::string r2 =
      "((x - 0.41)^2 + (y - 0.57)^2 + (z - 0.33)^2) / 1e-4";
    check_close("a ball in tetrahedra",
                solid.mass(solid.project(r2 + " < 1")),
                4e-6 / 3. * M_PI,
                1e-3);
    check_close("a bell",
                solid.mass(solid.project("exp(-" + r2 + ")")),
                1e-6 * std::pow(M_PI, 1.5),
                1e-3);
    check_close(
      "and a sheet",
      solid.mass(solid.project("abs(z - 0.3 - 0.2*x - 0.1*y) < 1e-5")),
      2e-5,
      1e-3);
  }

  DDG_TEST(short_pulses)
  {
    for (unsigned int seed = 0; seed < 8 * n_pulse_kinds; seed += seed_stride)
      {
        Random             random(seed);
        const double       end  = any_size(random, 1e-6, 1e9);
        const KnownFeature when = pulse(seed % n_pulse_kinds,
                                        "t",
                                        end * random.uniform(0.2, 0.8),
                                        end * any_size(random, 1e-11, 0.02));
        set_context(when.formula);

        FeatureRun run;
        double     expected = when.integral;
        if (seed % 4 == 0)
          run.add(core::Term::source, when.formula);
        else if (seed % 4 == 1)
          run.set_left(core::BoundaryKind::neumann, when.formula);
        else
          {
            const bool   is_in_value = seed % 4 == 2;
            const double speed = 0.01 / (is_in_value ? end : when.integral);
            run.formulas.velocity_type = VelocityType::incompressible;
            run.add(core::Term::velocity,
                    literal(speed) + (is_in_value ? "" : " * " + when.formula) +
                      "; 0");
            run.set_left(core::BoundaryKind::dirichlet,
                         is_in_value ? when.formula : "1");
            expected *= speed;
          }
        check_close("a pulse delivers its mass",
                    run.final_mass(run.formulas, end),
                    expected,
                    1e-3);
        check_at_most("in few steps", run.statistics.steps, 1500);
      }
  }

  DDG_TEST(small_supplies)
  {
    for (unsigned int seed = 0; seed < 6 * n_spot_kinds; seed += seed_stride)
      {
        Random             random(seed);
        const KnownFeature when  = pulse(random.below(n_pulse_kinds),
                                        "t",
                                        random.uniform(0.3, 0.7),
                                        any_size(random, 1e-6, 0.03));
        const KnownFeature where = seed % 2 == 0 ?
                                     spot(seed % n_spot_kinds,
                                          random,
                                          literal(random.uniform(0.4, 0.6)),
                                          literal(random.uniform(0.4, 0.6)),
                                          any_size(random, 1e-5, 0.04)) :
                                     pulse(seed % n_pulse_kinds,
                                           "y",
                                           random.uniform(0.4, 0.6),
                                           any_size(random, 1e-7, 0.04));
        const std::string  both  = when.formula + " * " + where.formula;
        set_context(both);

        FeatureRun run;
        double     factor = 1.;
        if (seed % 2 == 0)
          run.add(core::Term::source, both);
        else if (seed % 8 == 1)
          run.set_left(core::BoundaryKind::neumann, both);
        else if (seed % 8 == 3)
          run.set_left(core::BoundaryKind::robin,
                       when.formula,
                       literal(factor = 1e-9) + " * " + where.formula);
        else
          {
            run.formulas.velocity_type = VelocityType::incompressible;
            run.add(core::Term::velocity, literal(factor = 0.1) + "; 0");
            run.set_left(core::BoundaryKind::dirichlet, both);
          }
        const auto type = seed % 10 == 0 || seed % 10 == 5 ?
                            OperatorType::mesh_worker :
                            OperatorType::fused;
        check_close("a small, short supply delivers its mass",
                    run.final_mass(run.formulas, 1., type),
                    factor * when.integral * where.integral,
                    1e-3);
      }
  }

  DDG_TEST(moving_supplies)
  {
    for (unsigned int seed = 0; seed < 7; seed += seed_stride)
      {
        Random       random(seed);
        FeatureRun   run;
        KnownFeature feature = spot(seed == 2 ? 6 : 1 - seed % 2,
                                    random,
                                    "(0.4 + 0.2*t)",
                                    "(0.5 + 0.05*sin(3*t))",
                                    any_size(random, 1e-4, 0.02));
        if (seed == 3)
          feature = {
            "exp(-((x - 0.3)^2 + (y - 0.6)^2) / 1e-8 - (t - 0.4)^2 / 1e-12)",
            std::pow(M_PI, 1.5) * 1e-14};
        if (seed == 4)
          feature = {"(x - 0.3)^2 + (y - 0.6)^2 + 1e4*(t - 0.4)^2 < 1e-8",
                     4. / 3. * M_PI * 1e-14};
        if (seed == 5)
          feature = {"abs(x + 50 - 100*t) < 1e-3", 2e-5};
        if (seed == 6)
          run.set_left(
            core::BoundaryKind::neumann,
            (feature = {"abs(y - 0.2 - 0.5*t) < 1e-4", 2e-4}).formula);
        else
          run.add(core::Term::source, feature.formula);
        set_context(feature.formula);
        check_close("a supply that moves delivers its mass",
                    run.final_mass(run.formulas, 1.),
                    feature.integral,
                    1e-3);
        check_at_most("in few steps", run.statistics.steps, 2000);
      }
  }

  DDG_TEST(small_sinks)
  {
    Random                   random(1);
    const Space              space("square", 0, false);
    core::FormulaEquation<2> equation;
    equation.add(core::Term::source,
                 "s",
                 "-u * " + spot(0, random, "0.37", "0.61", 1e-3).formula);
    const Problem<2> problem(
      space.mapping, space.dof_handler, equation, space.dirichlet("0"));
    const SolutionVector u = space.project("1 + 50*x*y");

    std::optional<SolutionVector> first;
    for (const auto type : {OperatorType::fused,
                            OperatorType::mesh_worker,
                            OperatorType::matrix_free})
      {
        Stage<2>             stage(problem, type);
        const SolutionVector rate = right_hand_side(stage, u);
        check_close("a sink takes what is at its place",
                    space.mass(rate),
                    -1e-6 * M_PI * (1. + 50. * 0.37 * 0.61),
                    1e-4);
        check_at_most("with every operator",
                      relative_difference(rate, first.value_or(rate)),
                      1e-8);
        first = rate;
      }

    MatrixAssembler<2>     assembler(problem);
    DynamicSparsityPattern couplings;
    assembler.make_sparsity_pattern(couplings);
    SparsityPattern pattern;
    pattern.copy_from(couplings);
    SparseMatrix<double> matrix(pattern);
    assembler.assemble_operator(matrix);
    Vector<double> ones(u.size());
    ones = 1.;
    check_close(
      "and in the matrix",
      matrix.matrix_scalar_product(ones, Vector<double>(u.begin(), u.end())),
      space.mass(*first),
      1e-8);
  }

  DDG_TEST(named_features)
  {
    const Point<2> well(0.31, 0.58);
    const Features pulse =
      Features().add_switch_time(0.3).add_switch_time(0.3 + 1e-7);
    const auto is_on = [](const double t) { return t > 0.3 && t < 0.3 + 1e-7; };

    FunctionEquation<2> equation;
    equation.set_source([&](const Point<2> &x, const double t) {
      return is_on(t) && x.distance(well) < 1e-3 ? 1. : 0.;
    });
    equation.set_features(Features(pulse).add_ball(well, 1e-3));
    check_close("a named well delivers its mass",
                FeatureRun().final_mass(equation, 1.),
                1e-13 * M_PI,
                1e-3);

    FeatureRun run;
    run.conditions.add_neumann(1, [&](const Point<2> &x, const double t) {
      return is_on(t) && std::abs(x[1] - 0.52) < 1e-4 ? 1. : 0.;
    });
    run.conditions.set_features(
      1, Features(pulse).add_box(Point<2>(-1., 0.5199), Point<2>(1., 0.5201)));
    run.has_left = true;
    check_close("so does an inlet",
                run.final_mass(FunctionEquation<2>(), 1.),
                2e-11,
                1e-3);

    equation.set_source(
      [](const Time t) { return std::fmod(t, 0.01) < 1e-7 ? 1. : 0.; });
    equation.set_features(
      Features().add_outline("t - 0.01*floor(t / 0.01) < 1e-7"));
    check_close("and pulses named by a formula",
                FeatureRun().final_mass(equation, 0.995),
                1e-5,
                1e-3);

    const ScalarFunctionFromFunctionObject<2> bell([&](const Point<2> &x) {
      return std::exp(-x.distance_square(well) / 1e-8);
    });
    const FunctionWithFeatures<2>             named(
      bell, Features().add_ball(well + Point<2>(1e-4, 0.), 8e-4));
    SolutionVector u;
    project(run.space.mapping, run.space.dof_handler, named, u);
    check_close("a bell somewhere in a ball has its mass",
                run.space.mass(u),
                1e-8 * M_PI,
                1e-3);
    check_close("and its peak",
                automatic_bounds(run.space.mapping,
                                 run.space.triangulation,
                                 named,
                                 run.space.dirichlet("0"))
                  .at(0.)
                  .upper,
                1.,
                1e-6);

    check_throws("a ball without a size", "positive size", [&]() {
      Features().add_ball(well, 0.);
    });
    check_throws("a boundary without a condition", "no condition", [&]() {
      run.conditions.set_features(7, pulse);
    });
  }
} // namespace
