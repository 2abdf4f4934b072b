// Capacity, content, axisymmetry, boundary laws, contacts and point sources.

#include <ddg/equation/data_table.h>
#include <ddg/limiters/bounds_limiter.h>
#include <ddg/limiters/mean_repair.h>
#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/time/matrix_assembler.h>
#include <ddg/time/step_limit.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_matrix.h>

#include "support/coupled_case.h"
#include "support/material_case.h"
#include "support/shared_space.h"
#include "support/solid.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  /** Triangles of every shape and degree, a third of them around an axis. */
  struct MaterialTriangles
  {
    explicit MaterialTriangles(const unsigned int seed)
      : random(seed)
      , space(random,
              Space::Shape(seed / 3 % 3),
              seed % 3 == 1,
              seed % 4 == 3 ? 1 : 2)
      , setup(seed, space.triangulation, seed % 3 == 0)
    {
      set_context("seed " + std::to_string(seed));
    }

    Problem<2>
    problem() const
    {
      return setup.problem(space.mapping, space.dof_handler);
    }

    Random          random;
    Space           space;
    MaterialCase<2> setup;
  };

  /** Steps of one method, which together are about so many Euler steps long. */
  template <int dim>
  void
  check_material_run(const MaterialCase<dim> &setup,
                     const Problem<dim>      &problem,
                     const TimeMethod         method,
                     const double             n_steps)
  {
    Stage<dim>     stage(problem);
    const double   scale  = setup.mass_scale(stage);
    SolutionVector state  = setup.rough_state(stage);
    const double   before = stage.mass(state);

    TimeSettings settings;
    settings.method = method;
    TimeIntegrator<dim> integrator(stage, settings);
    integrator.advance(state,
                       0.,
                       n_steps *
                         StepLimit<dim>(problem).bound_limit(setup.bounds, 0.));

    const TimeStatistics &done = integrator.statistics();
    const Interval        range =
      compute_extrema(problem.dof_handler(), stage.solution(state));
    check_at_most("u keeps its bounds",
                  max_of(setup.bounds.lower - range.lower,
                         range.upper - setup.bounds.upper) /
                    setup.bounds.upper,
                  1e-14);
    check_at_most("the budget closes",
                  std::abs(stage.mass(state) - before - total(done.inflow) -
                           done.source_mass) /
                    scale,
                  1e-13);
    if (method == TimeMethod::ssp_rk3)
      check("explicit steps are not redone", done.rejected_steps == 0);
  }

  DDG_TEST(material_operators_agree)
  {
    for (unsigned int seed = 0; seed < 90; seed += seed_stride)
      {
        const MaterialTriangles given(seed);
        const Problem<2>        problem = given.problem();
        const double            step =
          StepLimit<2>(problem).bound_limit(given.setup.bounds, 0.);

        Stage<2>             reference(problem, OperatorType::mesh_worker);
        const SolutionVector state = given.setup.rough_state(reference);
        SolutionVector       expected, result;
        const BoundsReport   report =
          reference.apply(expected, state, state, 1., 0., step, step);
        check("an Euler step of the bound limit keeps the means",
              report.succeeded());
        check("and does something",
              relative_difference(expected, state) > 1e-7);

        const auto compare = [&](const char *what, Stage<2> &&stage) {
          stage.apply(result, state, state, 1., 0., step, step);
          check_at_most(what, relative_difference(result, expected), 1e-9);
          check_at_most("with the same inflow",
                        step *
                          std::abs(total(stage.boundary_fluxes()) -
                                   total(reference.boundary_fluxes())) /
                          reference.mass(state),
                        1e-9);
        };
        compare("matrix-free agrees with mesh-worker",
                Stage<2>(problem, OperatorType::matrix_free));
        for (const InstructionSet set : available_instruction_sets())
          compare("and so does each kernel",
                  Stage<2>(problem, OperatorType::fused, set));
      }
  }

  DDG_TEST(material_runs)
  {
    for (unsigned int seed = 0; seed < 60; seed += seed_stride)
      {
        const MaterialTriangles given(seed);
        check_material_run(
          given.setup, given.problem(), TimeMethod::ssp_rk3, 20.);
        check_material_run(given.setup,
                           given.problem(),
                           seed % 2 == 0 ? TimeMethod::chebyshev :
                                           TimeMethod::implicit,
                           150.);
      }
  }

  DDG_TEST(materials_on_other_shapes)
  {
    for (unsigned int seed = 0; seed < 15; seed += seed_stride)
      {
        set_context("seed " + std::to_string(seed));
        Random                random(seed);
        const Solid           solid(random);
        const MaterialCase<3> in_space(seed, *solid.triangulation);
        const SharedSpace     squares(seed, false, 1, MPI_COMM_SELF);
        const MaterialCase<2> on_squares(
          seed, *squares.triangulation, seed % 2 == 0);

        const TimeMethod method =
          seed % 3 == 2 ? TimeMethod::implicit : TimeMethod::ssp_rk3;
        check_material_run(in_space,
                           in_space.problem(solid.mapping, solid.dof_handler),
                           method,
                           8.);
        check_material_run(
          on_squares,
          on_squares.problem(squares.mapping, squares.dof_handler),
          method,
          8.);
      }
  }

  DDG_TEST(materials_on_ranks)
  {
    for (unsigned int seed = 0; seed < 20; seed += seed_stride)
      {
        const MaterialTriangles given(seed);
        const SharedSpace       alone(given.space, 0, MPI_COMM_SELF),
          shared(given.space, 0, MPI_COMM_WORLD);
        const double limit =
          StepLimit<2>(given.problem()).bound_limit(given.setup.bounds, 0.);

        const auto run = [&](const SharedSpace &space) {
          Stage<2> stage(given.setup.problem(space.mapping, space.dof_handler),
                         seed % 4 == 2 ? OperatorType::mesh_worker :
                                         OperatorType::fused);
          SolutionVector    state = given.setup.rough_state(stage);
          TimeIntegrator<2> integrator(stage, explicit_steps());
          integrator.advance(state, 0., 5. * limit);
          return std::tuple(state, integrator.statistics(), stage.mass(state));
        };
        const auto [whole, own, mass]          = run(alone);
        const auto [parts, others, other_mass] = run(shared);
        check_at_most(
          "the states agree", shared.difference(parts, alone, whole), 1e-9);

        double difference = std::abs(mass - other_mass) +
                            std::abs(own.source_mass - others.source_mass);
        for (const auto &[name, crossed] : own.contacts)
          difference += std::abs(crossed - others.contacts.at(name));
        check_at_most("and so do the budgets", difference / mass, 1e-9);
        check_material_run(
          given.setup,
          given.setup.problem(shared.mapping, shared.dof_handler),
          TimeMethod::implicit,
          30.);
      }
  }

  DDG_TEST(materials_in_own_loops)
  {
    Random random(3);
    Space  space(random, Space::Shape::obtuse, false);
    for (const auto &cell : space.triangulation.active_cell_iterators())
      cell->set_material_id(random.below(2));

    double              porosity = 1.;
    FunctionEquation<2> equation;
    equation.set_diffusion(1.);
    equation.set_capacity(
      [&](const Point<2> &x) { return porosity * std::exp(3. * x[0]); });
    equation.add_contact(0, 1, 7.);
    equation.add_point_source("well",
                              space.triangulation.begin_active()->center(),
                              [](const double u) { return 2. - 3. * u; });
    BoundaryConditions<2> conditions;
    for (types::boundary_id id = 0; id < 8; ++id)
      conditions.add_law(id, [](const double u, const Point<2> &x, double) {
        return x[0] - 5. * u;
      });
    const Problem<2> problem(
      space.mapping, space.dof_handler, equation, conditions, {0., 1.});
    Stage<2> stage(problem);

    SolutionVector         u = space.project("0.5 + 0.7*sin(9*x)*sin(5*y)");
    MatrixAssembler<2>     assembler(problem);
    DynamicSparsityPattern entries;
    assembler.make_sparsity_pattern(entries);
    SparsityPattern pattern;
    pattern.copy_from(entries);
    SparseMatrix<double> mass(pattern), stiffness(pattern);
    assembler.assemble_mass_matrix(mass);
    assembler.assemble_operator(stiffness, 0.);

    SolutionVector expected(u), load;
    assembler.assemble_load(load, 0.);
    stiffness.vmult_add(load, u);
    const Problem<2> unbounded(
      space.mapping, space.dof_handler, equation, conditions);
    mass.vmult(expected, MeshWorkerOperator<2>(unbounded)(0., u));
    check_at_most("the matrices give the operator",
                  relative_difference(load, expected),
                  1e-11);

    const double before = stage.mass(u);
    check("means are repaired", MeanRepair<2>(problem).apply(u, 0.) > 0.);
    check_at_most("and polynomials limited",
                  BoundsLimiter<2>(problem).apply(u, 0.).violation,
                  1e-14);
    check_close("with the mass kept", stage.mass(u), before, 1e-14);

    porosity = 2.;
    equation.notify_change();
    check_throws("a changed capacity is refused",
                 "capacity has changed",
                 [&]() { TimeIntegrator<2>(stage).advance(u, 0., 1e-6); });
    equation.set_content([](const double v) { return v + v * v; });
    check_throws("and so is a content without a Stage", "Use a Stage", [&]() {
      MeshWorkerOperator<2>{problem};
    });
  }

  DDG_TEST(foil_and_total_flux)
  {
    Triangulation<2> triangulation;
    GridGenerator::subdivided_hyper_rectangle_with_simplices(
      triangulation, {4, 2}, {0., 0.}, {1., 1.});
    for (const auto &face : triangulation.active_face_iterators())
      if (face->at_boundary())
        face->set_boundary_id(face->center()[0] < 1e-9      ? 1 :
                              face->center()[0] > 1. - 1e-9 ? 2 :
                                                              0);
    const MappingFE<2> mapping(FE_SimplexP<2>(1));
    DoFHandler<2>      dof_handler(triangulation);
    dof_handler.distribute_dofs(FE_SimplexDGP<2>(2));

    // The flux is 1 up to the foil, and 4 beyond it.
    FunctionEquation<2> equation;
    equation.set_diffusion(1.);
    equation.add_surface_source(
      "foil",
      [](const Point<2> &x) { return std::abs(x[0] - 0.5) < 1e-9; },
      3.);
    BoundaryConditions<2> conditions;
    conditions.add_wall(0);
    conditions.add_total_flux(1, 1.);
    conditions.add_dirichlet(2, 0.);
    Stage<2> stage(
      {mapping, dof_handler, equation, conditions, {0., HUGE_VAL}});

    SolutionVector    u(dof_handler.n_dofs());
    TimeIntegrator<2> integrator(stage);
    const SteadyState state = integrator.find_steady_state(u);
    check_close("the hot side has both drops",
                compute_extrema(dof_handler, u).upper,
                2.5,
                1e-9);
    check_close("the foil has its own entry",
                state.surface_sources.at("foil"),
                3.,
                1e-12);
    const Resolution resolution = integrator.resolution(u);
    check("and an exact solution is resolved",
          resolution.is_resolved && resolution.error_estimate < 1e-8);
  }

  DDG_TEST(tables_in_cpp)
  {
    const DataTable rain(
      {1., 1., 1.001, 1.002, 50.}, {0., 4., 4., 0., 0.}, "rain");
    const Space         space("square", 0, true);
    FunctionEquation<2> equation;
    equation.set_diffusion(1e-3);
    equation.add_point_source(
      "gutter",
      {0.3, 0.4},
      [rain](const Time t) { return rain(t); },
      rain.switch_times());
    Stage<2> stage(
      {space.mapping, space.dof_handler, equation, {}, {0., HUGE_VAL}});

    std::vector<std::string> warnings;
    TimeSettings             settings;
    settings.on_warning = [&](const std::string &text) {
      warnings.push_back(text);
    };
    TimeIntegrator<2> integrator(stage, settings);
    SolutionVector    u = space.project("0");
    integrator.advance(u, 1., 50.);
    check_close("a short pulse has its mass", stage.mass(u), 0.006, 1e-10);
    check_close("in its own entry",
                integrator.statistics().point_sources.at("gutter"),
                0.006,
                1e-10);
    check("within its rows a table is silent", warnings.empty());

    integrator.advance(u, 50., 60.);
    integrator.advance(u, 60., 70.);
    check("beyond them it warns once",
          warnings.size() == 1 &&
            warnings[0].rfind("rain has rows from 1 to 50", 0) == 0);
    check_throws("its rows must be in order", "row 2", []() {
      DataTable({1., 0.}, {0., 0.});
    });
  }
} // namespace
