// Debian's deal.II has one lane in a VectorizedArray. This program adds the
// two-lane type beside it, which leaves the library's own types as they are,
// and runs the matrix-free operator and limiter on that.

#include <deal.II/base/config.h>

#include <deal.II/base/numbers.h>

#if DEAL_II_VECTORIZATION_WIDTH_IN_BITS < 128
#  undef DEAL_II_VECTORIZATION_WIDTH_IN_BITS
#  define DEAL_II_VECTORIZATION_WIDTH_IN_BITS 128
#  define FE_EVAL_FACTORY_DEGREE_MAX 0

#  include <deal.II/matrix_free/evaluation_template_face_factory.templates.h>

// In 9.4 that header has the guard of the next.
#  undef dealii_matrix_free_evaluation_template_factory_templates_h

#  include <deal.II/matrix_free/evaluation_template_factory.templates.h>
#  include <deal.II/matrix_free/evaluation_template_factory_hanging_nodes.templates.h>
#  include <deal.II/matrix_free/mapping_info.templates.h>
#  include <deal.II/matrix_free/mapping_info_storage.templates.h>
#  include <deal.II/matrix_free/matrix_free.templates.h>
#  include <deal.II/matrix_free/shape_info.templates.h>

#endif

#include <ddg/stage/fused_operator.h>

#include "dealii/limiters/bounds_limiter.templates.h"
#include "dealii/operators/matrix_free_operator.templates.h"
#include "support/coupled_case.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  DDG_TEST(two_lanes)
  {
    using Operator = MatrixFreeOperator<2, VectorizedArray<double, 2>>;

    for (unsigned int seed = 50; seed < 110; ++seed)
      {
        const CoupledCase setup(seed, false);
        const Problem<2>  problem = setup.problem();

        Operator::Data::AdditionalData options;
        Operator::add_update_flags(options);
        Operator::Data data;
        data.reinit(problem.mapping(),
                    problem.dof_handler(),
                    AffineConstraints<double>(),
                    Operator::quadrature(problem.scheme()),
                    options);

        Operator         op(problem, data);
        FusedOperator<2> fused(problem);
        SolutionVector   u = setup.base.u;
        check_at_most("the operator gives the fused result",
                      relative_difference(op(0.1, u), fused(0.1, u)),
                      1e-10);
        for (const auto &[id, flux] : fused.boundary_fluxes())
          check_at_most("and its boundary fluxes",
                        std::abs(op.boundary_fluxes().at(id) - flux),
                        1e-10 * std::abs(flux));

        // A change that keeps the means.
        for (const auto &cell : problem.dof_handler().active_cell_iterators())
          {
            u(cell->dof_index(0)) += setup.base.bounds.upper;
            u(cell->dof_index(1)) -= setup.base.bounds.upper;
          }
        const BoundsLimiter<2> limiter(problem.dof_handler(), problem.bounds());
        SolutionVector         expected = u;
        limiter.apply(expected, 0.);
        limiter.cell_operation(
          data, u, {0, data.n_cell_batches()}, limiter.prepare(u, 0.));
        check_at_most("the limiter gives its worker's",
                      relative_difference(u, expected),
                      1e-13);
      }
  }
} // namespace
