#include <ddg/operators/mesh_worker_operator.h>

#include <deal.II/fe/fe_simplex_p.h>

#include <deal.II/meshworker/mesh_loop.h>

#include "support/fixtures.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  // A quadratic has no jumps, so L(u) must be its exact divergence.
  DDG_TEST(consistency)
  {
    const std::string formula = "5 + x^2 - 3*x*y + 2*y^2 + x";
    const std::string ux = "(2*x - 3*y + 1)", uy = "(4*y - 3*x)";

    const std::vector<std::array<std::string, 3>> cases = {
      {{"0.5", "", "3"}},
      {{"2; 0.5; 0.5; 1", "u; -2*u", "5 - " + ux + " + 2*" + uy}},
      {{"10 + x + t", "", "6*(10.5 + x) + " + ux}},
      {{"", "-y*u; x*u", "y*" + ux + " - x*" + uy}}};

    Random random(4);
    for (const auto &[diffusion, flux, divergence] : cases)
      for (const auto shape :
           {Space::Shape::obtuse, Space::Shape::right_angled})
        {
          set_context(divergence);
          const Space             space(random, shape, false);
          const ParsedEquation<2> equation(diffusion, flux);
          MeshWorkerOperator<2>   op({space.mapping,
                                      space.dof_handler,
                                      equation,
                                      space.dirichlet(formula)});

          SolutionVector result;
          op.apply(result, space.project(formula), 0.5);
          check_at_most("the operator is exact on quadratics",
                        relative_difference(result, space.project(divergence)),
                        1e-9);
        }
  }

  // In deal.II 9.4 the points of a periodic face may run against each other. A
  // band across the seam then sees jumps that are not there.
  DDG_TEST(periodic_faces)
  {
    Random random(5);
    for (unsigned int trial = 0; trial < 4; ++trial)
      {
        const Space             space(random, Space::Shape::right_angled, true);
        const ParsedEquation<2> equation("1; 0; 0; 0", "u; 0");
        MeshWorkerOperator<2> op({space.mapping, space.dof_handler, equation});

        SolutionVector result;
        op.apply(result, space.project("y^2"), 0.);
        check_at_most("nothing moves along a band", max_norm(result), 1e-9);
      }
  }

  DDG_TEST(own_mesh_loop)
  {
    using Operator = MeshWorkerOperator<2>;

    const RandomCase setup(19);
    Operator         op(setup.problem(false));

    SolutionVector residual(setup.u.size());
    op.prepare(setup.u, 0.1);
    const auto flags = MeshWorker::assemble_own_cells |
                       MeshWorker::assemble_boundary_faces |
                       MeshWorker::assemble_own_interior_faces_once;
    MeshWorker::mesh_loop(
      setup.space.dof_handler.active_cell_iterators(),
      [&](auto &&...arguments) { op.cell_worker(arguments...); },
      [&](const Operator::CopyData &copy) { copy.add_to(residual); },
      Operator::ScratchData(op),
      Operator::CopyData(),
      flags,
      [&](auto &&...arguments) { op.boundary_worker(arguments...); },
      [&](auto &&...arguments) { op.face_worker(arguments...); });
    op.apply_inverse_mass_matrix(residual);

    Stage<2> fused(setup.problem(false));
    check_at_most(
      "the workers in a plain mesh_loop give the fused result",
      relative_difference(residual, right_hand_side(fused, setup.u, 0.1)),
      1e-10);
  }

  DDG_TEST(measurements)
  {
    const Space          space("square-obtuse", 0, false);
    const SolutionVector u =
      space.project("1 - (x - 0.3123)^2 - 2*(y - 0.5)^2");

    check_close("the mass",
                space.mass(u),
                1. - (std::pow(.6877, 3) + std::pow(.3123, 3)) / 3. - 1. / 6.,
                1e-14);
    const Interval extrema = compute_extrema(space.dof_handler, u);
    check_close("the maximum", extrema.upper, 1., 1e-14);
    check_close("the minimum", extrema.lower, 0.5 - .6877 * .6877, 1e-12);

    const Norms norms = compute_difference(space.mapping,
                                           space.dof_handler,
                                           space.project("x^2"),
                                           Functions::ConstantFunction<2>(1.));
    check_close("the L1 norm", norms.l1, 2. / 3., 1e-13);
    check_close("the L2 norm", norms.l2, std::sqrt(8. / 15.), 1e-13);
    check_close("the maximum norm", norms.linfty, 1., 1e-6);
  }

  DDG_TEST(misuse)
  {
    Space                   space("square", 0, false);
    const ParsedEquation<2> equation("1");
    const auto              conditions = space.dirichlet("0");

    static_assert(!std::is_constructible_v<Problem<2>,
                                           const Mapping<2> &,
                                           const DoFHandler<2> &,
                                           ParsedEquation<2>>,
                  "A temporary equation would dangle.");

    check_throws("a boundary without a condition", "has no condition", [&]() {
      Problem<2>(space.mapping, space.dof_handler, equation);
    });
    check_throws("a vector of another size", "1464 unknowns", [&]() {
      SolutionVector result, u(7);
      MeshWorkerOperator<2>(
        {space.mapping, space.dof_handler, equation, conditions})
        .apply(result, u, 0.);
    });
    check_throws("data that are not finite", "not finite at", [&]() {
      space.project("sqrt(x - 0.5)");
    });

    Stage<2> stage({space.mapping, space.dof_handler, equation, conditions});
    space.triangulation.refine_global(1);
    space.set_degree(2);
    check_throws("a mesh changed since set-up", "have changed", [&]() {
      right_hand_side(stage, space.project("x"));
    });

    space.dof_handler.distribute_dofs(FE_SimplexP<2>(2));
    check_throws("a continuous element", "not FE_SimplexP", [&]() {
      Problem<2>(space.mapping, space.dof_handler, equation, conditions);
    });
  }
} // namespace
