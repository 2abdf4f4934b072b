#include <ddg/limiters/bounds_limiter.h>
#include <ddg/operators/matrix_free_operator.h>
#include <ddg/stage/fused_operator.h>

#include <deal.II/base/multithread_info.h>
#include <deal.II/base/quadrature_lib.h>

#include <deal.II/dofs/dof_renumbering.h>

#include <deal.II/fe/fe_simplex_p.h>

#include <deal.II/matrix_free/matrix_free.h>

#include "support/coupled_case.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  using Operator = MatrixFreeOperator<2>;

  // The solution is the second field, and its rule the second rule.
  struct SharedMatrixFree
  {
    SharedMatrixFree(const Problem<2> &problem, const bool with_faces = true)
      : other(problem.dof_handler().get_triangulation())
    {
      other.distribute_dofs(FE_SimplexP<2>(1));
      MatrixFree<2>::AdditionalData options;
      if (with_faces)
        Operator::add_update_flags(options);

      // With two rules and two threads, reinit() of deal.II 9.4 crashes.
      MultithreadInfo::set_thread_limit(1);

      AffineConstraints<double> none;
      none.close();
      data.reinit(
        problem.mapping(),
        std::vector<const DoFHandler<2> *>{&other, &problem.dof_handler()},
        std::vector<const AffineConstraints<double> *>{&none, &none},
        std::vector<Quadrature<2>>{QGaussSimplex<2>(4),
                                   Operator::quadrature(problem.scheme())},
        options);
    }

    DoFHandler<2> other;
    MatrixFree<2> data;
  };

  DDG_TEST(own_matrix_free_loop)
  {
    for (unsigned int seed = 60; seed < 76; ++seed)
      {
        const CoupledCase      setup(seed, false);
        const Problem<2>       problem = setup.problem();
        const SharedMatrixFree shared(problem);
        Operator               op(problem, shared.data, 1, 1);

        SolutionVector u, rate;
        shared.data.initialize_dof_vector(u, 1);
        rate.reinit(u);
        u.copy_locally_owned_data_from(setup.base.u);

        op.prepare(u, 0.1);
        shared.data.loop(&Operator::cell_operation,
                         &Operator::face_operation,
                         &Operator::boundary_operation,
                         &op,
                         rate,
                         u);
        op.apply_inverse_mass_matrix(rate);
        check_at_most(
          "the operations give the fused result",
          relative_difference(rate, FusedOperator<2>(problem)(0.1, u)),
          1e-10);

        // Stretched about its means, u needs limiting nearly everywhere.
        const Vector<double> means =
          compute_cell_means(problem.dof_handler(), u);
        for (const auto &cell : problem.dof_handler().active_cell_iterators())
          for (unsigned int i = 0; i < cell->get_fe().n_dofs_per_cell(); ++i)
            u(cell->dof_index(i)) +=
              2. * (u(cell->dof_index(i)) - means[cell->active_cell_index()]);

        const BoundsLimiter<2> limiter(problem.dof_handler(), problem.bounds());
        SolutionVector         expected  = u;
        const BoundsReport     reference = limiter.apply(expected, 0.);
        check_at_least(
          "the limiter has work", relative_difference(u, expected), 1e-2);

        const auto   scratch = limiter.prepare(u, 0.);
        BoundsReport report =
          limiter.cell_operation(shared.data, u, {0, 3}, scratch, 1);
        report.merge(limiter.cell_operation(
          shared.data, u, {3, shared.data.n_cell_batches()}, scratch, 1));
        check_at_most("its cell operation gives its worker's result",
                      relative_difference(u, expected),
                      1e-14);
        check("and report",
              report.succeeded() &&
                report.range.upper == reference.range.upper);

        for (double &value : u)
          value += 2. * (setup.base.bounds.upper - setup.base.bounds.lower);
        report = limiter.cell_operation(shared.data, u, {0, 1}, scratch, 1);
        check("a stray mean is reported", report.finite && !report.succeeded());
      }
  }

  DDG_TEST(matrix_free_misuse)
  {
    RandomCase             setup(1);
    const Problem<2>       problem = setup.problem();
    const SharedMatrixFree shared(problem), faceless(problem, false);

    check_throws("another DoFHandler", "is not number 0", [&]() {
      Operator(problem, shared.data, 0, 1);
    });
    check_throws("another rule", "MatrixFreeOperator::quadrature()", [&]() {
      Operator(problem, shared.data, 1, 0);
    });
    check_throws("no data on faces", "add_update_flags()", [&]() {
      Operator(problem, faceless.data, 1, 1);
    });

    Operator       op(problem, shared.data, 1, 1);
    SolutionVector rate(setup.u.size()), other(rate), short_vector(5);
    check_throws("no prepare()", "Call prepare()", [&]() {
      op.cell_operation(shared.data, rate, setup.u, {0, 1});
    });
    op.prepare(setup.u, 0.);
    check_throws("another vector", "given to prepare()", [&]() {
      op.face_operation(shared.data, rate, other, {0, 1});
    });
    check_throws("another MatrixFree", "another MatrixFree", [&]() {
      op.cell_operation(faceless.data, rate, setup.u, {0, 1});
    });
    check_throws("a short vector", "has 5 entries", [&]() {
      op.cell_operation(shared.data, short_vector, setup.u, {0, 1});
    });

    DoFRenumbering::random(setup.space.dof_handler);
    check_throws(
      "unknowns renumbered since", "have changed", [&]() { op(0., setup.u); });
    check_throws("a MatrixFree from before that",
                 "since MatrixFree::reinit()",
                 [&]() { Operator(problem, shared.data, 1, 1); });
    check_throws("in the limiter too", "since MatrixFree::reinit()", [&]() {
      const BoundsLimiter<2> limiter(problem.dof_handler(), {});
      limiter.cell_operation(
        shared.data, other, {0, 1}, limiter.prepare(other, 0.), 1);
    });
  }
} // namespace
