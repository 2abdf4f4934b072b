#include <ddg/limiters/bounds_limiter.h>
#include <ddg/limiters/mean_repair.h>

#include "support/shared_space.h"

namespace
{
  using namespace DDG;
  using namespace DDG::testing;

  DDG_TEST(repair_of_means)
  {
    for (unsigned int seed = 0; seed < 24; seed += seed_stride)
      {
        Random      random(seed);
        const Space coarse(random, Space::Shape(seed % 3), seed % 2 == 0);
        const auto  make_space = [&](const MPI_Comm ranks) {
          return seed % 4 == 3 ?
                    std::make_unique<SharedSpace>(seed, false, 2, ranks) :
                    std::make_unique<SharedSpace>(coarse, 1, ranks);
        };
        const auto alone  = make_space(MPI_COMM_SELF),
                   shared = make_space(MPI_COMM_WORLD);
        set_context("seed " + std::to_string(seed));

        // From a few cells past a bound to whole regions, which the sweeps
        // cannot drain.
        const std::string wave = "0.5 + " + literal(random.uniform(0.6, 0.9)) +
                                 "*sin(" + literal(random.uniform(9., 40.)) +
                                 "*x + 1)*cos(7*y)";
        const Bounds bounds =
          seed % 5 == 1 ? Bounds(0., HUGE_VAL) : Bounds(0., 1.);
        SolutionVector u         = shared->project(wave),
                       whole_u   = alone->project(wave);
        const double        mass = shared->mass(u);
        const MeanRepair<2> repair(
          shared->mapping, shared->dof_handler, bounds);
        const double moved = repair.apply(u, 0.);

        check_close("mass is conserved", shared->mass(u), mass, 1e-13);
        check_at_most(
          "any number of ranks moves as much",
          std::abs(MeanRepair<2>(alone->mapping, alone->dof_handler, bounds)
                     .apply(whole_u, 0.) -
                   moved),
          1e-13 * mass);
        check_at_most(
          "to the same places", shared->difference(u, *alone, whole_u), 1e-13);
        check_at_most(
          "a second repair finds nothing to do", repair.apply(u, 0.), 0.);
        check("and the limiter takes the result",
              BoundsLimiter<2>(shared->dof_handler, bounds)
                .apply(u, 0.)
                .succeeded());
      }

    const SharedSpace   space(Space("square", 1, false), 0, MPI_COMM_WORLD);
    const MeanRepair<2> repair(space.mapping, space.dof_handler, {0., 1.});
    SolutionVector      u = space.project("0.5");
    for (const auto &cell : space.dof_handler.active_cell_iterators())
      for (unsigned int i = 0; i < 6 && cell->is_locally_owned() &&
                               cell->center().distance({0.3, 0.3}) < 0.03;
           ++i)
        u(cell->dof_index(i)) = 1.2;
    const SolutionVector before = u;
    check_at_least("a peak is moved", repair.apply(u, 0.), 1e-5);

    for (const auto &cell : space.dof_handler.active_cell_iterators())
      if (cell->is_locally_owned() &&
          cell->center().distance({0.3, 0.3}) > 0.25)
        check_at_most(
          "only to the cells around it",
          std::abs(u(cell->dof_index(0)) - before(cell->dof_index(0))),
          1e-15);

    u                 = space.project("1.1 + 0.3*sin(2*pi*x)");
    const double mass = space.mass(u);
    check_throws<ExcRunFailed>("mass that does not fit is refused",
                               "does not fit",
                               [&]() { repair.apply(u, 0.); });
    check_close("and stays", space.mass(u), mass, 0.);
  }
} // namespace
