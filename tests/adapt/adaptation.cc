#include <ddg/adapt/adaptive_integrator.h>
#include <ddg/adapt/bounded_transfer.h>
#include <ddg/equation/function_equation.h>

#include "grid/parsed_function.h"
#include "support/shared_space.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  DDG_TEST(transfer)
  {
    // Degree one starts at seed 10.
    for (const unsigned int seed : sampled_seeds(12, {10}))
      {
        set_context("seed " + std::to_string(seed));
        const Interval bounds =
          seed % 4 < 2 ? Interval{0., 1.} : Interval{300., 1500.};
        SharedSpace space(
          seed, seed % 2 == 0, 2, MPI_COMM_WORLD, seed < 10 ? 2 : 1);

        SolutionVector u    = space.rough_data(bounds);
        const double   mass = space.mass(u);
        for (unsigned int round = 0; round < 4; ++round)
          {
            const auto n_cells = space.triangulation->n_global_active_cells();
            space.flag_at_random(round, true);
            refine_and_transfer(space.forest(),
                                space.dof_handler,
                                u,
                                {bounds.lower, bounds.upper},
                                0.);

            const Interval extrema = compute_extrema(space.dof_handler, u);
            check("the mesh changes",
                  space.triangulation->n_global_active_cells() != n_cells ||
                    round > 0);
            check_close("the mass does not", space.mass(u), mass, 1e-14);
            check_at_most("and the bounds hold",
                          max_of(bounds.lower - extrema.lower,
                                 extrema.upper - bounds.upper) /
                            bounds.upper,
                          1e-14);
          }

        const char *const polynomial =
          seed < 10 ? "1 + x*y - 3*y^2" : "1 + x - y";
        u = space.project(polynomial);
        space.flag_at_random(5, true);
        refine_and_transfer(space.forest(), space.dof_handler, u, {}, 0.);
        check_at_most(
          "a polynomial is carried exactly", space.error(u, polynomial), 1e-13);
      }
  }

  DDG_TEST(moving_front)
  {
    FunctionEquation<2> equation;
    equation.set_velocity(Point<2>(2., 0.));
    const DDG::internal::ParsedFunction<2> disc(
      "u", "(x - 0.8)^2 + (y - 0.5)^2 < 0.02", 0.);
    const double end = seed_stride == 1 ? 0.25 : 0.02;

    const auto run = [&](SharedSpace &space) {
      AdaptiveIntegrator<2> integrator(
        space.forest(),
        space.dof_handler,
        {space.mapping, space.dof_handler, equation, {}, {0., 1.}},
        {0, 3, 1e-2});
      SolutionVector u;
      integrator.set_initial_value(disc, u);
      const double mass = space.mass(u);
      integrator.advance(u, 0., end);
      check_close("the mass is conserved", space.mass(u), mass, 1e-13);
      check_at_most("within the bounds",
                    integrator.integrator().statistics().worst_bound_violation,
                    1e-14);
      return u;
    };
    SharedSpace alone(0, true, 0, MPI_COMM_SELF),
      shared(0, true, 0, MPI_COMM_WORLD);
    const SolutionVector whole_u = run(alone);
    check_at_most("the ranks find the same mesh and solution",
                  shared.difference(run(shared), alone, whole_u),
                  1e-12);

    // The disc has crossed the periodic side.
    const double centre           = std::fmod(0.8 + 2. * end, 1.);
    bool         has_coarse_cells = false;
    for (const auto &cell : alone.triangulation->active_cell_iterators())
      {
        if (std::abs(cell->center().distance({centre, 0.5}) - std::sqrt(0.02)) <
            0.03)
          check("the finest cells follow the front", cell->level() == 3);
        has_coarse_cells |=
          cell->level() < 3 && std::abs(cell->center()[1] - 0.5) < 0.1;
      }
    check("and are given up behind it", has_coarse_cells);
  }
} // namespace
