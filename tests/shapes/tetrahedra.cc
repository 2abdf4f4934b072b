#include <ddg/equation/function_equation.h>
#include <ddg/mesh/distribute.h>
#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/time/step_limit.h>

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_q1.h>

#include <deal.II/grid/grid_generator.h>

#include "support/solid.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  // The figures come from an independent implementation of the method.
  DDG_TEST(cube_references)
  {
    struct Row
    {
      const char *mesh;
      double      error, symmetric_error, bound_limit, stability_limit;
    };
    const std::string mode =
      "sin(pi*x) * sin(pi*y) * sin(pi*z) * exp(-3*pi^2*t)";
    const ParsedEquation<3> heat("1");

    for (const Row &row :
         {Row{"cube-0", 8.962e-3, 8.949e-3, 2.055592e-4, 1.95e-4},
          Row{"cube-1", 1.224e-3, 1.220e-3, 2.658356e-5, 2.85e-5}})
      {
        set_context(row.mesh);
        const Solid solid(row.mesh);
        const auto  problem = [&](const Variant variant) {
          Scheme scheme;
          scheme.limiter = false;
          scheme.variant = variant;
          return Problem<3>(solid.mapping,
                            solid.dof_handler,
                            heat,
                            solid.dirichlet("0"),
                            {},
                            scheme);
        };
        const auto error = [&](const Variant variant) {
          Stage<3>       stage(problem(variant));
          SolutionVector u = solid.project(mode);
          TimeIntegrator<3>(stage, explicit_steps()).advance(u, 0., 0.01);
          return solid.error(u, mode, 0.01);
        };

        const StepLimit<3> limit(problem(Variant::interface_correction));
        check_close("the bound limit",
                    limit.bound_limit({0., 1.}, 0.),
                    row.bound_limit,
                    1e-5);
        check_close("the stability limit",
                    limit.stability_limit({0., 1.}, 0.),
                    row.stability_limit,
                    0.01);
        check_close(
          "the error", error(Variant::interface_correction), row.error, 0.01);
        if (seed_stride > 1)
          break;
        check_close(
          "the error", error(Variant::symmetric), row.symmetric_error, 0.01);
      }
  }

  DDG_TEST(tetrahedra_consistency)
  {
    // div(A grad u - F) = 2 (2 + 0.5 - 0.6 + 3) - (1, 2, -1) . grad u.
    const std::string u    = "x^2 + x*y - 3*y*z + z^2 + y";
    const std::string rate = "9.8 - (2*x + y) - 2*(x - 3*z + 1) + (2*z - 3*y)";
    const ParsedEquation<3> equation("2; 0.5; 0.1; 0.5; 1; 0.2; 0.1; 0.2; 3",
                                     "u; 2*u; -u");
    for (unsigned int seed = 0; seed < 12; seed += seed_stride)
      {
        Random      random(seed);
        const Solid solid(random);
        Scheme      scheme;
        scheme.variant = Variant(seed % 4);

        for (const OperatorType type : {OperatorType::mesh_worker,
                                        OperatorType::matrix_free,
                                        OperatorType::fused})
          {
            Stage<3> stage({solid.mapping,
                            solid.dof_handler,
                            equation,
                            solid.dirichlet(u),
                            {},
                            scheme},
                           type);
            check_at_most(
              "L is exact on quadratics, in every orientation",
              relative_difference(right_hand_side(stage, solid.project(u)),
                                  solid.project(rate)),
              1e-8);
          }
      }
  }

  /** Rough data between 1 and 3, and one of several kinds of equation. */
  struct SolidCase
  {
    SolidCase(const Solid &solid, const unsigned int seed)
      : solid(solid)
    {
      const SymmetricTensor<2, 3> fibres =
        symmetrize(
          outer_product(Point<3>(1., -2., 0.5), Point<3>(1., -2., 0.5))) +
        1e-3 * unit_symmetric_tensor<3>();
      if (seed % 3 == 0)
        equation.set_diffusion(fibres);
      else if (seed % 3 == 1)
        equation.set_diffusion([](const double u) { return u - 1.; });
      else if (seed % 2 == 0)
        equation.set_diffusion(
          [](const Point<3> &x) { return 1e-3 * (1. + x.square()); });
      else
        equation.set_diffusion([fibres](const Point<3> &x) {
          return fibres * (x[0] > 0.5 ? 0.02 : 1.) +
                 0.01 * x.square() * unit_symmetric_tensor<3>();
        });
      if (seed % 5 == 2)
        equation.set_capacity(
          [](const Point<3> &x) { return 1. + x[1] * x[1]; });
      scheme.slope_limiter = seed % 8 == 5 || seed % 8 == 2;

      if (seed % 4 == 1)
        equation.set_flux(
          [](const double u) { return Point<3>(u * u, -u, 0.3 * u * u); });
      if (seed % 4 == 2)
        equation.set_incompressible_velocity([](const Point<3> &x) {
          return Point<3>(1. + x[1], -x[0], std::sin(x[0]));
        });

      const auto value = [](const Point<3> &x, const double t) {
        return 2. + std::sin(5. * x[0] + x[2] + t);
      };
      conditions.add_dirichlet(0, value);
      if (seed % 4 == 0)
        conditions.add_wall(1);
      else if (seed % 4 == 3)
        conditions.add_robin(1, 4., 3.);
      else
        conditions.add_dirichlet(1, 1.);
    }

    /** Takes twelve steps, and checks the state after each. */
    SolutionVector
    run(const OperatorType   type = OperatorType::fused,
        const InstructionSet set  = InstructionSet::automatic) const
    {
      Stage<3>       stage({solid.mapping,
                            solid.dof_handler,
                            equation,
                            conditions,
                            {1., 3.},
                            scheme},
                     type,
                     set);
      SolutionVector u = solid.project(
                       "2 + max(-1, min(1, 3*sin(9*x + 7*y*y - 11*z)))"),
                     now;
      const double mass = stage.mass(u);

      TimeSettings                     settings = explicit_steps();
      std::optional<TimeIntegrator<3>> integrator;
      settings.stop_when = [&](const TimeStatistics &so_far) {
        integrator->get_solution(now);
        const Interval range = compute_extrema(solid.dof_handler, now);
        check_at_most("every point is within the bounds",
                      max_of(1. - range.lower, range.upper - 3.),
                      1e-14);
        double inflow = 0.;
        for (const auto &boundary : so_far.inflow)
          inflow += boundary.second;
        check_close("the budget closes", stage.mass(now), mass + inflow, 1e-13);
        return so_far.steps == 12;
      };
      integrator.emplace(stage, settings).advance(u, 0., 100.);
      check("no step is redone", integrator->statistics().rejected_steps == 0);
      check_at_least("the limiter had work to do",
                     Utilities::MPI::max(max_norm(stage.limiter_changes()),
                                         solid.dof_handler.get_communicator()),
                     1e-6);
      return u;
    }

    const Solid          &solid;
    FunctionEquation<3>   equation;
    BoundaryConditions<3> conditions;
    Scheme                scheme;
  };

  DDG_TEST(tetrahedra_operators_agree)
  {
    for (unsigned int seed = 0; seed < 24; seed += seed_stride)
      {
        set_context("seed " + std::to_string(seed));
        Random               random(seed);
        const Solid          solid(random, seed % 5 == 4 ? 1 : 2);
        const SolidCase      setup(solid, seed);
        const SolutionVector reference = setup.run(OperatorType::mesh_worker);
        check_at_most(
          "the matrix-free operator takes the mesh-worker's steps",
          relative_difference(setup.run(OperatorType::matrix_free), reference),
          1e-10);
        for (const InstructionSet set : available_instruction_sets())
          check_at_most(
            "and so does every kernel",
            relative_difference(setup.run(OperatorType::fused, set), reference),
            1e-10);
      }
  }

  DDG_TEST(tetrahedra_refinement)
  {
    // The volume over the cubed diameter, of the worst cell.
    const auto quality = [](const Triangulation<3> &mesh) {
      double least = 1.;
      for (const auto &cell : mesh.active_cell_iterators())
        least = min_of(least, cell->measure() / std::pow(cell->diameter(), 3));
      return least;
    };
    const auto boundary_area = [](const Triangulation<3>  &mesh,
                                  const types::boundary_id id) {
      double area = 0.;
      for (const auto &face : mesh.active_face_iterators())
        if (face->boundary_id() == id)
          area += cross_product_3d(face->vertex(1) - face->vertex(0),
                                   face->vertex(2) - face->vertex(0))
                    .norm();
      return area;
    };

    for (unsigned int seed = 0; seed < 5; seed += seed_stride)
      {
        Random           random(seed);
        const Solid      solid(random);
        Triangulation<3> once, often;
        refine_and_distribute(*solid.triangulation, 1, once);
        refine_and_distribute(
          *solid.triangulation, seed_stride > 1 ? 2 : 3, often);
        check_at_least("further refinement keeps the worst cell's shape",
                       quality(often),
                       0.7 * quality(once));
        for (const types::boundary_id id : {0, 1})
          check_close(
            "the cells meet face to face, and boundaries keep their ids",
            boundary_area(often, id),
            boundary_area(*solid.triangulation, id),
            1e-12);
      }
  }

  DDG_TEST(tetrahedra_bounds_and_mass)
  {
    for (unsigned int seed = 0; seed < 60; seed += seed_stride)
      {
        set_context("seed " + std::to_string(seed));
        Random      random(seed);
        const Solid solid(random, seed % 5 == 4 ? 1 : 2);
        SolidCase(solid, seed).run();
      }
  }

  DDG_TEST(tetrahedra_on_ranks)
  {
    // The ranks take turns at the runs on one rank.
    const unsigned int n_ranks =
      Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
    std::vector<double> alone(12, 0.);
    for (unsigned int seed = 0; seed < alone.size(); seed += seed_stride)
      if (seed % n_ranks == Utilities::MPI::this_mpi_process(MPI_COMM_WORLD))
        {
          Random      random(seed);
          const Solid whole(random);
          alone[seed] = whole.error(SolidCase(whole, seed).run(), "2 + x");
        }

    for (unsigned int seed = 0; seed < alone.size(); seed += seed_stride)
      {
        set_context("seed " + std::to_string(seed));
        Random      random(seed);
        const Solid whole(random), shared(whole, MPI_COMM_WORLD);
        check_close("the ranks agree with one",
                    shared.error(SolidCase(shared, seed).run(), "2 + x"),
                    Utilities::MPI::sum(alone[seed], MPI_COMM_WORLD),
                    1e-9);
      }
  }

  DDG_TEST(tetrahedra_refusals)
  {
    Random                  random(1);
    Solid                   solid(random);
    const ParsedEquation<3> heat("1");
    const auto              conditions = solid.dirichlet("0");
    const auto              problem    = [&](const Equation<3> &equation,
                             const Scheme      &scheme) {
      return Problem<3>(
        solid.mapping, solid.dof_handler, equation, conditions, {}, scheme);
    };

    Scheme paper, own;
    paper.face_length   = FaceLength::ray;
    own.automatic_beta0 = false;
    check("beta0 is 8 by default", problem(heat, {}).scheme().beta0 == 8.);
    check("and can be 5", problem(heat, own).scheme().beta0 == 5.);

    check_throws(
      "the paper's lengths", "two dimensions", [&]() { problem(heat, paper); });

    check_throws("a stream function", "stream function", [&]() {
      FunctionEquation<3> equation;
      equation.set_stream_function([](const Point<3> &x) { return x[0]; });
      problem(equation, {});
    });

    Triangulation<3> cube;
    GridGenerator::hyper_cube(cube);
    DoFHandler<3> on_cube(cube);
    on_cube.distribute_dofs(FE_DGP<3>(2));
    cube.begin_active()->vertex(7)[0] += 0.1;
    check_throws("FE_DGP on a distorted hexahedron", "FE_DGQ", [&]() {
      Problem<3>(StaticMappingQ1<3>::mapping, on_cube, heat, conditions);
    });

    solid.triangulation->refine_global();
    solid.dof_handler.distribute_dofs(FE_SimplexDGP<3>(2));
    MeshWorkerOperator<3> op(
      {solid.mapping, solid.dof_handler, heat, solid.dirichlet("x*x")});
    check_at_most(
      "but a uniformly refined mesh is taken",
      relative_difference(op(0., solid.project("x*x")), solid.project("2")),
      1e-7);
  }
} // namespace
