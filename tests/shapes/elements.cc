#include <ddg/adapt/bounded_transfer.h>
#include <ddg/limiters/bounds_limiter.h>
#include <ddg/limiters/mean_repair.h>
#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/operators/quantities.h>
#include <ddg/system/system.h>

#include <deal.II/base/function_lib.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>

#include <deal.II/grid/grid_generator.h>

#include <ddg/time/step_limit.h>
#include <deal.II/meshworker/mesh_loop.h>

#include "grid/cell_values.h"
#include "support/element_space.h"
#include "support/general_case.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  /** An element, and a shape of mesh for it. */
  struct Kind
  {
    Family       family;
    unsigned int degree;
    bool         is_curved;

    template <int dim>
    ElementSpace<dim>
    space(const unsigned int refinements,
          const MPI_Comm     communicator = MPI_COMM_NULL) const
    {
      set_context(Exception("dimension ",
                            dim,
                            ", family ",
                            int(family),
                            ", degree ",
                            degree,
                            is_curved ? ", curved" : "")
                    .message());
      return {family,
              degree,
              is_curved ? ElementSpace<dim>::curved :
                          ElementSpace<dim>::straight,
              refinements,
              communicator};
    }
  };

  std::vector<Kind>
  all_kinds(const unsigned int dim)
  {
    std::vector<Kind> kinds;
    for (unsigned int degree = 1; degree <= 4; ++degree)
      {
        kinds.push_back({Family::simplex, degree, false});
        if (dim > 1)
          kinds.insert(kinds.end(),
                       {{Family::complete, degree, false},
                        {Family::tensor, degree, false},
                        {Family::tensor, degree, true}});
      }
    return kinds;
  }

  /** Of a steady state with convection and a varying diffusion. */
  template <int dim>
  double
  steady_error(const Kind &kind, const unsigned int refinements)
  {
    const auto     space = kind.space<dim>(refinements);
    Tensor<1, dim> k, b;
    for (unsigned int d = 0; d < dim; ++d)
      {
        k[d] = 1.5 - 0.4 * d;
        b[d] = 1. + d;
      }
    const auto exact = [k](const Point<dim> &x) { return std::sin(k * x); };

    FunctionEquation<dim> equation;
    equation.set_diffusion([](const Point<dim> &x) { return 2. + x[0]; });
    equation.set_incompressible_velocity([b](const Point<dim> &) { return b; });
    equation.set_source([k, b](const Point<dim> &x) {
      return (b * k - k[0]) * std::cos(k * x) +
             (2. + x[0]) * (k * k) * std::sin(k * x);
    });
    BoundaryConditions<dim> conditions;
    for (const unsigned int id : {0, 1})
      conditions.add_dirichlet(
        id, [exact](const Point<dim> &x, double) { return exact(x); }, false);

    Stage<dim> stage({*space.mapping, space.dof_handler, equation, conditions});
    SolutionVector u;
    stage.project(Functions::ZeroFunction<dim>(), u);
    TimeIntegrator<dim>(stage).find_steady_state(u, 0.);
    return compute_difference(*space.mapping,
                              space.dof_handler,
                              u,
                              ScalarFunctionFromFunctionObject<dim>(exact))
      .l2;
  }

  template <int dim>
  void
  check_orders()
  {
    const std::vector<Kind> kinds = all_kinds(dim);
    for (std::size_t i = 0; i < kinds.size(); i += seed_stride)
      {
        const Kind        &kind = kinds[i];
        const unsigned int level =
          dim < 3                                           ? 2 :
          kind.degree < 3 || kind.family == Family::simplex ? 1 :
                                                              0;
        if (dim == 3 && kind.degree > 2 && seed_stride > 1)
          continue;
        const double order = std::log2(steady_error<dim>(kind, level) /
                                       steady_error<dim>(kind, level + 1));
        // Solid meshes of this size are still far from the limit.
        check_at_least("degree k has order k + 1",
                       order,
                       kind.degree + (dim < 3 ? 0.8 : 0.65));
      }
  }

  DDG_TEST(order_of_each_element)
  {
    check_orders<1>();
    check_orders<2>();
    check_orders<3>();
  }

  template <int dim>
  void
  check_bounds_and_mass(const unsigned int n_seeds, const MPI_Comm communicator)
  {
    const std::vector<Kind> kinds = all_kinds(dim);
    for (unsigned int seed = 0; seed < n_seeds;
         seed += dim == 3 ? 2 * seed_stride - 1 : seed_stride)
      {
        const Kind &kind = kinds[(seed + seed / kinds.size()) % kinds.size()];
        const unsigned int refinements = dim == 1 ? 2 : dim == 2 ? 1 : 0;
        auto               space = kind.space<dim>(refinements, communicator);
        space.add_hanging_nodes(seed);
        const GeneralCase<dim> setup(*space.mapping, space.dof_handler, seed);
        const SolutionVector   u              = setup.run();
        const auto             check_operator = [&](const char        *what,
                                        const OperatorType type) {
          check_at_most(what, relative_difference(setup.run(type), u), 1e-9);
        };
        check_operator("MeshWorker agrees with the kernel",
                       OperatorType::mesh_worker);
        if (kind.family == Family::tensor)
          check_operator("and so does MatrixFree", OperatorType::matrix_free);
        if (communicator == MPI_COMM_NULL)
          continue;

        auto whole = kind.space<dim>(refinements, MPI_COMM_SELF);
        whole.add_hanging_nodes(seed);
        const auto norm = [](const ElementSpace<dim> &own,
                             const SolutionVector    &values) {
          return compute_difference(*own.mapping,
                                    own.dof_handler,
                                    values,
                                    Functions::ConstantFunction<dim>(2.))
            .l2;
        };
        check_close(
          "the ranks agree with one",
          norm(space, u),
          norm(whole,
               GeneralCase<dim>(*whole.mapping, whole.dof_handler, seed).run()),
          1e-9);
      }
  }

  DDG_TEST(bounds_and_mass_of_each_element)
  {
    check_bounds_and_mass<1>(20, MPI_COMM_NULL);
    check_bounds_and_mass<2>(80, MPI_COMM_NULL);
    check_bounds_and_mass<3>(16, MPI_COMM_NULL);
  }

  DDG_TEST(each_element_on_ranks)
  {
    check_bounds_and_mass<2>(32, MPI_COMM_WORLD);
    check_bounds_and_mass<3>(12, MPI_COMM_WORLD);
  }

  /** By deal.II's own mapping and rule. */
  template <int dim>
  double
  mass_in(const ElementSpace<dim> &space, const SolutionVector &u)
  {
    FEValues<dim>       values(*space.mapping,
                         space.dof_handler.get_fe(),
                         QGauss<dim>(space.dof_handler.get_fe().degree + 1),
                         update_values | update_JxW_values);
    std::vector<double> at_points(values.n_quadrature_points);
    double              mass = 0.;
    for (const auto &cell : DDG::internal::owned_cells(space.dof_handler))
      {
        values.reinit(cell);
        values.get_function_values(u, at_points);
        for (const unsigned int q : values.quadrature_point_indices())
          mass += at_points[q] * values.JxW(q);
      }
    return Utilities::MPI::sum(mass, MPI_COMM_WORLD);
  }

  template <int dim>
  void
  check_transfer(const Kind &kind)
  {
    auto space = kind.space<dim>(dim == 2 ? 2 : 1, MPI_COMM_WORLD);
    const ScalarFunctionFromFunctionObject<dim> step(
      [](const Point<dim> &x) { return x[0] + 0.3 * x[1] > 0.4 ? 1. : 0.; }),
      slope([](const Point<dim> &x) { return 3. + x[0]; });
    FunctionEquation<dim>   equation;
    BoundaryConditions<dim> walls;
    walls.add_wall(0);
    walls.add_wall(1);
    SolutionVector u, v;
    project(*space.mapping, space.dof_handler, step, u);
    const Problem<dim> problem(
      *space.mapping, space.dof_handler, equation, walls, {0., 1.});
    MeanRepair<dim>(problem).apply(u, 0.);
    BoundsLimiter<dim>(problem).apply(u, 0.);
    project(*space.mapping, space.dof_handler, slope, v);

    const std::array<double, 2> masses = {
      {mass_in(space, u), mass_in(space, v)}};
    for (unsigned int round = 0; round < 2; ++round)
      {
        space.flag_at_random(round, true);
        refine_and_transfer(*space.mapping,
                            space.forest(),
                            space.dof_handler,
                            {&u, &v},
                            {{0., 1.}, {}},
                            0.);
        check_close(
          "a front keeps its mass", mass_in(space, u), masses[0], 1e-12);
        check_close(
          "and so does a second vector", mass_in(space, v), masses[1], 1e-12);
        const Interval range = compute_extrema(space.dof_handler, u);
        check_at_most("the front keeps its bounds",
                      max_of(-range.lower, range.upper - 1.),
                      1e-14);
        check_at_most(
          "and the slope its shape",
          compute_difference(*space.mapping, space.dof_handler, v, slope).l2,
          kind.is_curved ? 0.05 : 1e-12);
      }
  }

  DDG_TEST(transfer_of_each_element)
  {
    const std::vector<Kind> kinds = all_kinds(2);
    for (std::size_t i = 0; i < kinds.size(); i += seed_stride)
      if (kinds[i].family != Family::simplex)
        {
          check_transfer<2>(kinds[i]);
          if (kinds[i].degree < 3)
            check_transfer<3>(kinds[i]);
        }
  }

  /** a turns into b on a ball, whose cells meet in every orientation. */
  template <int dim>
  void
  check_system_on_ball()
  {
    parallel::distributed::Triangulation<dim> ball(MPI_COMM_WORLD);
    GridGenerator::hyper_ball(ball);
    ball.refine_global(dim == 2 ? 2 : seed_stride > 1 ? 0 : 1);
    const MappingQ<dim> mapping(2);
    DoFHandler<dim>     dofs(ball);
    dofs.distribute_dofs(FESystem<dim>(FE_DGQ<dim>(2), 2));

    System<dim>     system(mapping, dofs);
    const UnknownId a = system.unknown(0, std::nullopt, "a"),
                    b = system.unknown(1, std::nullopt, "b");
    for (const UnknownId own : {a, b})
      {
        system[own].set_diffusion(0.1);
        system[own].add_wall(0);
      }
    system[a].set_initial_value([](const At<dim> &at) { return 1. + at.x[0]; });
    system.add_reaction({{a, -1.}, {b, 1.}},
                        [a](const At<dim> &at) { return 3. * at[a]; });

    SolutionVector u = DDG::internal::make_vector(dofs);
    system.start(u, 0., 0.1);
    check_close("the bound is the greatest value on the curved boundary",
                system.bounds(a).bounds.at(0.).upper,
                2.,
                1e-6);
    const double        mass = compute_integral(system, u, "a");
    TimeIntegrator<dim> integrator(system);
    integrator.advance(u, 0., 0.1);
    check_close("the two keep their mass",
                compute_integral(system, u, "a + b"),
                mass,
                1e-9);
    check_close("and one decays at its rate",
                compute_integral(system, u, "a"),
                mass * std::exp(-0.3),
                1e-3);
  }

  DDG_TEST(no_repair_of_an_unstable_stage)
  {
    const auto space =
      Kind{Family::tensor, 2, false}.space<2>(2, MPI_COMM_NULL);
    FunctionEquation<2> equation;
    equation.set_diffusion(1.);
    BoundaryConditions<2> walls;
    walls.add_wall(0);
    walls.add_wall(1);
    const Problem<2> problem(
      *space.mapping, space.dof_handler, equation, walls, {0., 1.});
    Stage<2>       stage(problem);
    SolutionVector u, result;
    stage.project(ScalarFunctionFromFunctionObject<2>([](const Point<2> &x) {
                    return x[0] + 0.3 * x[1] > 0.4 ? 1. : 0.;
                  }),
                  u);

    const double limit    = StepLimit<2>(problem).bound_limit({0., 1.}, 0.);
    const auto   succeeds = [&](const double step) {
      return stage.apply(result, u, u, 1., 0., step, step).succeeded();
    };
    check("a stable step is repaired", succeeds(0.9 * limit));
    check("an unstable one fails", !succeeds(20. * limit));
  }

  DDG_TEST(system_on_a_ball)
  {
    check_system_on_ball<2>();
    check_system_on_ball<3>();
  }

  DDG_TEST(faces_from_both_sides)
  {
    using Operator = MeshWorkerOperator<2>;
    struct OwnScratch : Operator::ScratchData
    {
      unsigned int n_cells = 0;
    };

    for (const Kind &kind :
         {Kind{Family::simplex, 2, false}, Kind{Family::tensor, 2, true}})
      {
        auto space = kind.space<2>(1, MPI_COMM_WORLD);
        space.add_hanging_nodes(1);
        const GeneralCase<2> setup(*space.mapping, space.dof_handler, 2);
        Operator             op({*space.mapping,
                                 space.dof_handler,
                                 setup.equation,
                                 setup.conditions});
        SolutionVector       u;
        project(
          *space.mapping, space.dof_handler, Functions::CosineFunction<2>(), u);
        const SolutionVector expected = op(0., u);

        const auto loop = [&](const MeshWorker::AssembleFlags ghost_faces) {
          SolutionVector residual =
            DDG::internal::make_vector(space.dof_handler);
          op.prepare(u, 0.);
          MeshWorker::mesh_loop(
            space.dof_handler.active_cell_iterators(),
            [&](
              const auto &cell, OwnScratch &scratch, Operator::CopyData &copy) {
              ++scratch.n_cells;
              op.cell_worker(cell, scratch, copy);
            },
            [&](const Operator::CopyData &copy) { copy.add_to(residual); },
            OwnScratch(),
            Operator::CopyData(),
            MeshWorker::assemble_own_cells |
              MeshWorker::assemble_boundary_faces |
              MeshWorker::assemble_own_interior_faces_both | ghost_faces,
            [&](auto &&...arguments) { op.boundary_worker(arguments...); },
            [&](auto &&...arguments) { op.face_worker(arguments...); });
          residual.compress(VectorOperation::add);
          op.apply_inverse_mass_matrix(residual);
          return residual;
        };
        check_at_most("each face counts once",
                      relative_difference(
                        loop(MeshWorker::assemble_ghost_faces_once), expected),
                      1e-12);
        check_throws("and two ranks may not both take one",
                     "assemble_ghost_faces_once",
                     [&]() { loop(MeshWorker::assemble_ghost_faces_both); });
      }
  }
} // namespace
