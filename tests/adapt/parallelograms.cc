#include <ddg/equation/function_equation.h>
#include <ddg/limiters/tvb_limiter.h>
#include <ddg/operators/matrix_free_operator.h>
#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/time/matrix_assembler.h>
#include <ddg/time/step_limit.h>
#include <ddg/vorticity/vorticity_flow.h>

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/fe/fe_dgp.h>

#include <deal.II/lac/lapack_full_matrix.h>

#include "support/coupled_case.h"
#include "support/shared_space.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  // By deal.II's shape functions, on a fine grid.
  Interval
  sampled_extrema(const DoFHandler<2> &dof_handler, const SolutionVector &u)
  {
    FEValues<2> values(
      dof_handler.get_fe(), QIterated<2>(QTrapezoid<1>(), 24), update_values);
    std::vector<double> samples(values.n_quadrature_points);
    Interval            range = {HUGE_VAL, -HUGE_VAL};
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        values.reinit(cell);
        values.get_function_values(u, samples);
        for (const double value : samples)
          range = {min_of(range.lower, value), max_of(range.upper, value)};
      }
    return range;
  }

  void
  check_bounds_and_budget(const SharedSpace &space,
                          const Problem<2>  &problem,
                          const Interval    &bounds)
  {
    Stage<2>             stage(problem);
    TimeIntegrator<2>    integrator(stage);
    const SolutionVector start = space.rough_data(bounds);
    SolutionVector       u     = start;
    integrator.advance(
      u, 0., 12. * min_of(1e-2, StepLimit<2>(problem).bound_limit(bounds, 0.)));

    const TimeStatistics &totals = integrator.statistics();
    const double          size   = max_of(-bounds.lower, bounds.upper);
    for (const Interval &extrema : {sampled_extrema(space.dof_handler, u),
                                    compute_extrema(space.dof_handler, u)})
      check_at_most("the polynomials stay within the bounds",
                    max_of(bounds.lower - extrema.lower,
                           extrema.upper - bounds.upper,
                           totals.worst_bound_violation) /
                      size,
                    1e-14);
    check_at_least(
      "the solution has moved", relative_difference(u, start), 1e-4);
    check_at_most("the budget closes",
                  std::abs(space.mass(u) - space.mass(start) -
                           total(totals.inflow) - totals.source_mass) /
                    (size * space.mass(space.project("1"))),
                  1e-13);
  }

  DDG_TEST(parallelogram_bounds_and_budget)
  {
    for (unsigned int seed = 0; seed < 2 * RandomCase::n_combinations;
         seed += seed_stride)
      {
        RandomCase setup(seed);
        setup.scheme.slope_limiter = false;
        const SharedSpace space(seed,
                                setup.periodic,
                                2,
                                MPI_COMM_SELF,
                                setup.space.dof_handler.get_fe().degree);
        check_bounds_and_budget(space,
                                {space.mapping,
                                 space.dof_handler,
                                 setup.equation,
                                 setup.conditions,
                                 {setup.bounds.lower, setup.bounds.upper},
                                 setup.scheme},
                                setup.bounds);
      }

    // Only the seeds 13, 15 and 17 have a Robin boundary.
    for (const unsigned int seed : sampled_seeds(36, {15}))
      {
        set_context("flow of seed " + std::to_string(seed));
        const SharedSpace space(seed, seed % 2 == 0, 2, MPI_COMM_SELF);
        for (const auto &cell : space.triangulation->active_cell_iterators())
          cell->set_material_id(cell->level());

        FunctionEquation<2> equation;
        equation.set_diffusion([](const Location<2> &at) {
          return std::pow(1e-2, 1 + at.material);
        });
        equation.set_source([](const double u) { return 30. * u * (1. - u); });
        BoundaryConditions<2> conditions;
        if (seed / 6 % 3 == 0)
          equation.set_incompressible_velocity(
            [](const Point<2> &x, const double t) {
              return Point<2>(4. + std::sin(9. * x[1] + 50. * t),
                              3. + std::cos(7. * x[0]));
            });
        else if (seed / 6 % 3 == 1)
          equation.set_stream_function([](const Point<2> &x) {
            return 3. * x[0] - 4. * x[1] + std::sin(2. * M_PI * x[0]);
          });
        if (seed / 6 % 3 < 2)
          conditions.add_dirichlet(0, [](const Point<2> &x, double) {
            return std::sin(20. * x[0]) > 0.;
          });
        else if (seed < 18)
          conditions.add_robin(0, 50., 1.);
        else
          conditions.add_wall(0);
        check_bounds_and_budget(
          space,
          {space.mapping, space.dof_handler, equation, conditions, {0., 1.}},
          {0., 1.});
      }
  }

  DDG_TEST(parallelogram_extrema)
  {
    for (unsigned int seed = 0; seed < 40; seed += seed_stride)
      {
        Random            random(seed);
        const SharedSpace space(seed, false, 0, MPI_COMM_SELF);
        SolutionVector    u(space.dof_handler.n_dofs());
        for (unsigned int i = 0; i < 6; ++i)
          u(space.dof_handler.begin_active()->dof_index(i)) =
            random.uniform(-1., 1.);

        const Interval exact   = compute_extrema(space.dof_handler, u),
                       sampled = sampled_extrema(space.dof_handler, u);
        check_at_most(
          "no sample lies beyond the extrema",
          max_of(exact.lower - sampled.lower, sampled.upper - exact.upper),
          1e-14);
        check_at_most(
          "and some come close",
          max_of(sampled.lower - exact.lower, exact.upper - sampled.upper),
          2e-2);
      }
  }

  using Quadrilateral  = DoFHandler<2>::active_cell_iterator;
  using LinearFunction = std::array<double, 3>;

  // On one cell, the product of two functions a + b x + c y of the unit square.
  SolutionVector
  product_on(const SharedSpace    &space,
             const Quadrilateral  &cell,
             const LinearFunction &a,
             const LinearFunction &b)
  {
    const QGauss<2> rule(3);
    SolutionVector  u(space.dof_handler.n_dofs());
    for (unsigned int q = 0; q < rule.size(); ++q)
      for (unsigned int i = 0; i < cell->get_fe().n_dofs_per_cell(); ++i)
        {
          const Point<2> &x = rule.point(q);
          u(cell->dof_index(i)) += rule.weight(q) *
                                   cell->get_fe().shape_value(i, x) *
                                   (a[0] + a[1] * x[0] + a[2] * x[1]) *
                                   (b[0] + b[1] * x[0] + b[2] * x[1]);
        }
    return u;
  }

  // The step limit against the operator itself, and LAPACK.
  DDG_TEST(parallelogram_sharpness)
  {
    const std::array<LinearFunction, 5> sides = {{{{1., 0., 0.}},
                                                  {{0., 1., 0.}},
                                                  {{0., 0., 1.}},
                                                  {{1., -1., 0.}},
                                                  {{1., 0., -1.}}}};
    for (unsigned int seed = 0; seed < 16; seed += seed_stride)
      {
        set_context("seed " + std::to_string(seed));
        Random             random(seed);
        const unsigned int degree = seed < 12 ? 2 : 1;
        const SharedSpace  space(seed, seed % 2 == 0, 1, MPI_COMM_SELF, degree);

        const ParsedEquation<2> equation(seed % 4 == 3 ? "" :
                                                         random_tensor(random),
                                         seed % 4 == 0 ? "" : "70*u; -40*u");
        BoundaryConditions<2> conditions;
        conditions.add_dirichlet(0, 0.);
        Scheme scheme;
        scheme.face_length = FaceLength(seed % 3);
        scheme.limiter     = false;
        const Problem<2> problem(
          space.mapping, space.dof_handler, equation, conditions, {}, scheme);
        MeshWorkerOperator<2> op(problem);

        double     fastest = 0.;
        const auto drain   = [&](const Quadrilateral  &cell,
                               const LinearFunction &a,
                               const LinearFunction &b) {
          const SolutionVector u    = product_on(space, cell, a, b),
                               rate = op(0., u);
          return std::tuple(-rate(cell->dof_index(0)),
                            u(cell->dof_index(0)),
                            compute_cell_means(space.dof_handler, rate));
        };
        const auto try_data = [&](const Quadrilateral  &cell,
                                  const LinearFunction &a,
                                  const LinearFunction &b) {
          auto [loss, mean, gains]         = drain(cell, a, b);
          fastest                          = max_of(fastest, loss / mean);
          const double scale               = max_norm(gains);
          gains[cell->active_cell_index()] = 0.;
          for (const double gain : gains)
            check_at_least("non-negative data never drain another cell",
                           gain,
                           -1e-9 * scale - 1e-12);
        };

        for (const auto &cell : space.dof_handler.active_cell_iterators())
          {
            for (unsigned int i = 1; i < sides.size(); ++i)
              for (unsigned int j = 0; j < (degree == 1 ? 1 : i); ++j)
                try_data(cell, sides[i], sides[j]);
            if (degree == 1)
              continue;

            LAPACKFullMatrix<double> loss(3), mass(3);
            for (unsigned int i = 0; i < 3; ++i)
              for (unsigned int j = 0; j < 3; ++j)
                std::tie(loss(i, j), mass(i, j), std::ignore) =
                  drain(cell, sides[i], sides[j]);
            std::vector<Vector<double>> modes(3, Vector<double>(3));
            loss.compute_generalized_eigenvalues_symmetric(mass, modes);
            for (const Vector<double> &mode : modes)
              try_data(cell,
                       {{mode[0], mode[1], mode[2]}},
                       {{mode[0], mode[1], mode[2]}});
          }
        check_close(
          "the limit is the step in which the worst data empty a cell",
          StepLimit<2>(problem).bound_limit({0., 1.}, 0.),
          1. / fastest,
          1e-6);
      }
  }

  DDG_TEST(graded_rectangles)
  {
    SharedSpace space(0, true, 0, MPI_COMM_SELF);
    space.triangulation->refine_global(1);
    space.dof_handler.distribute_dofs(FE_DGP<2>(2));
    for (auto v = space.triangulation->begin_active_vertex();
         v != space.triangulation->end_vertex();
         ++v)
      v->vertex()[0] *= v->vertex()[0];
    check_close("cells that were moved after refinement have their own areas",
                space.mass(space.project("x")),
                0.5,
                1e-14);
  }

  DDG_TEST(parallelogram_order)
  {
    const char *const exact = "exp(-0.07*4*pi^2*t) * sin(2*pi*(x + y - 1.5*t))";
    for (const unsigned int seed : {0U, 1U})
      {
        // n.A n = 0.07 for n = (1, 1).
        FunctionEquation<2> equation;
        equation.set_diffusion(SymmetricTensor<2, 2>({0.03, 0.02, 0.01}));
        equation.set_incompressible_velocity(Point<2>(1., 0.5));
        const auto conditions = RandomCase(1).space.dirichlet(exact);

        SharedSpace         space(seed, seed == 0, 1, MPI_COMM_SELF);
        std::vector<double> errors;
        for (unsigned int level = 1; level <= (seed_stride == 1 ? 3 : 2);
             ++level)
          {
            space.triangulation->refine_global(1);
            space.dof_handler.distribute_dofs(FE_DGP<2>(2));
            Stage<2>       stage({space.mapping,
                                  space.dof_handler,
                                  equation,
                                  conditions,
                                  {-1., 1.}});
            SolutionVector u = space.project(exact);
            TimeIntegrator<2>(stage).advance(
              u, 0., seed_stride == 1 ? 0.02 : 0.005);
            errors.push_back(
              space.error(u, exact, seed_stride == 1 ? 0.02 : 0.005));
          }
        check_at_least("third order with hanging nodes",
                       std::log2(errors[errors.size() - 2] / errors.back()),
                       2.8);
      }
  }

  DDG_TEST(parallelogram_refusals)
  {
    const SharedSpace       space(0, true, 1, MPI_COMM_SELF);
    const ParsedEquation<2> equation("1");
    const Problem<2>        problem(space.mapping, space.dof_handler, equation);
    check_throws("TVB", "needs triangles", [&]() {
      TVBLimiter<2>(space.mapping, space.dof_handler);
    });
    check_throws("the vorticity model", "hanging nodes", [&]() {
      VorticityFlow<2>(space.mapping, space.dof_handler, 1., {});
    });
    check_throws("MatrixFree", "wrong for FE_DGP", [&]() {
      Stage<2>(problem, OperatorType::matrix_free);
    });

    const SharedSpace bent(0, true, 0, MPI_COMM_SELF);
    bent.triangulation->begin_active()->vertex(3)[0] += 1e-4;
    check_throws("other quadrilaterals", "no parallelogram", [&]() {
      Problem<2>(bent.mapping, bent.dof_handler, equation);
    });
  }
} // namespace
