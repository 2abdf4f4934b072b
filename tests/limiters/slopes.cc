#include <ddg/limiters/tvb_limiter.h>
#include <ddg/scheme/tvb.h>

#include <deal.II/dofs/dof_accessor.h>

#include "grid/cell_dofs.h"
#include "support/fixtures.h"

namespace
{
  using namespace DDG;
  using namespace DDG::testing;

  SolutionVector
  limited(const Space   &space,
          SolutionVector u,
          const double   M,
          const double   gamma = 1.5)
  {
    TVBLimiter<2>(space.mapping, space.dof_handler, {gamma, M}).apply(u);
    return u;
  }

  double
  lowest_midpoint(const Space &space, const SolutionVector &u)
  {
    double lowest = HUGE_VAL;
    for (const auto &cell : space.dof_handler.active_cell_iterators())
      for (const double value :
           internal::CellDofs<2>(cell).read_nodal(u).midpoint)
        lowest = min_of(lowest, value);
    return lowest;
  }

  DDG_TEST(tvb_formula)
  {
    // Equilateral cells, where each midpoint lies half way to a neighbour. The
    // increments (4, -1, -3) are cut to (1.5, -1, -3), and balanced to
    // (1.5, -0.375, -1.125).
    const internal::SlopeStencil<double> stencil{
      {{.5, 0., 0.}, {0., .5, 0.}, {0., 0., .5}}, 1.};
    const internal::Nodal<double> steep{{12., 16., 2.}, {14., 9., 7.}};

    internal::Nodal<double> u = steep;
    internal::limit_slope(u, stencil, {12., 6., 5.}, {1.5, 0.}, 0.);
    check("a slope is cut and rebalanced",
          u.midpoint[0] == 11.5 && u.midpoint[1] == 9.625 &&
            u.midpoint[2] == 8.875 && u.vertex[2] == 7.);

    u = steep;
    internal::limit_slope(u, stencil, {12., 6., 5.}, {1.5, 4.1}, 0.);
    check("unless it is below M h^2",
          u.midpoint[0] == 14. && u.vertex[2] == 2.);
  }

  DDG_TEST(tvb_limiter)
  {
    for (unsigned int seed = 0; seed < 24; ++seed)
      {
        set_context("seed " + std::to_string(seed));
        Random      random(seed);
        const Space space(
          random, Space::Shape(seed % 3), false, seed % 4 == 0 ? 1 : 2);

        const SolutionVector plane = space.project("7 + 3*x - 5*y");
        check_at_most(
          "a plane is left alone, on obtuse meshes and at boundaries",
          relative_difference(limited(space, plane, 0.), plane),
          1e-13);

        SolutionVector noise(plane.size());
        for (double &value : noise)
          value = random.uniform();
        const SolutionVector calmed = limited(space, noise, 0.);
        check_at_least("noise is not", relative_difference(calmed, noise), 0.1);
        for (const auto &cell : space.dof_handler.active_cell_iterators())
          check_at_most(
            "every mean is kept",
            std::abs(mean(internal::CellDofs<2>(cell).read_nodal(calmed)) -
                     mean(internal::CellDofs<2>(cell).read_nodal(noise))),
            1e-15);
      }

    for (const char *mesh : {"square", "square-obtuse"})
      {
        const Space          space(mesh, 2, true);
        const SolutionVector wave = space.project("sin(2*pi*x)*cos(2*pi*y)");
        check_at_most(
          "smooth extrema are left alone, across periodic faces too",
          relative_difference(limited(space, wave, 4. * M_PI * M_PI), wave),
          0.);
        check_at_least("which is M's doing",
                       relative_difference(limited(space, wave, 0.), wave),
                       1e-3);

        const SolutionVector jump =
          space.project("(x - 0.5)^2 + (y - 0.5)^2 < 0.1");
        check_at_most("a projected jump undershoots at the midpoints",
                      lowest_midpoint(space, jump),
                      -0.1);
        check_at_least("with gamma = 1 they stay among the means",
                       lowest_midpoint(space, limited(space, jump, 0., 1.)),
                       -1e-15);
      }
  }
} // namespace
