#include <ddg/limiters/automatic_bounds.h>
#include <ddg/limiters/bounds_limiter.h>

#include <deal.II/meshworker/mesh_loop.h>

#include "grid/parsed_function.h"
#include "support/fixtures.h"

namespace
{
  using namespace DDG;
  using namespace DDG::testing;

  DDG_TEST(bounds_limiter)
  {
    using Limiter = BoundsLimiter<2>;

    const Space          space("square-obtuse", 0, false);
    const SolutionVector projected =
      space.project("(x - 0.5)^2 + (y - 0.5)^2 < 0.1");
    check_at_most("a projection undershoots",
                  compute_extrema(space.dof_handler, projected).lower,
                  -0.1);

    const Limiter limiter(space.dof_handler, Bounds([](const double t) {
                            return Interval{0., 1. - t};
                          }));

    SolutionVector u = projected;
    BoundsReport   report;
    dealii::MeshWorker::mesh_loop(
      space.dof_handler.active_cell_iterators(),
      [&](auto &&...arguments) { limiter.cell_worker(arguments...); },
      [&](const Limiter::CopyData &copy) { copy.write_to(u, report); },
      limiter.prepare(u, 0.),
      Limiter::CopyData(),
      dealii::MeshWorker::assemble_own_cells);

    const Interval extrema = compute_extrema(space.dof_handler, u);
    check("the worker limits it in a plain mesh_loop",
          report.succeeded() && extrema.lower >= 0. &&
            extrema.upper <= 1. + 1e-14);
    check("the unknowns are within the bounds exactly",
          std::all_of(u.begin(), u.end(), [](const double v) {
            return 0. <= v && v <= 1.;
          }));
    check_close(
      "the mass is kept", space.mass(u), space.mass(projected), 1e-15);

    SolutionVector same = projected;
    limiter.apply(same, 0.);
    check_at_most("apply() does the same", relative_difference(same, u), 0.);

    check_throws<ExcRunFailed>("a mean outside the bounds", "by 0.25", [&]() {
      limiter.apply(same, 0.25);
    });
    check_at_most("leaves the vector alone", relative_difference(same, u), 0.);
    check_throws("bounds that cross", "No value lies between", [&]() {
      limiter.apply(same, 2.);
    });
  }

  DDG_TEST(data_range)
  {
    const Space space("square", 0, false);
    const auto  bounds = [&](const std::string &initial,
                            const std::string &boundary) {
      return automatic_bounds(space.mapping,
                              space.triangulation,
                              internal::ParsedFunction<2>("u", initial),
                              space.dirichlet(boundary));
    };

    Random random(6);
    for (unsigned int trial = 0; trial < 10; ++trial)
      {
        const std::string x = "(x - " + literal(random.uniform()) + ")";
        const std::string y = "(y - " + literal(random.uniform()) + ")";
        const std::string ridge =
          Exception("3*exp(-200*(", x, " + ", y, ")^2 - 5*", y, "^2)")
            .message();
        set_context(ridge);
        check_close("a peak between the samples is found",
                    bounds(ridge, "0").at(0.).upper,
                    3.,
                    1e-12);
        check_close("and one on the boundary",
                    bounds("0", "-1/(1 + 90*" + x + "^2)").at(0.).lower,
                    -1.,
                    1e-12);
      }

    const Interval step = bounds("if(x < 0.43, 300, 1500)", "400").at(0.);
    check("a jump gives its two values",
          step.lower == 300. && step.upper == 1500.);

    const Bounds widening = bounds("0", "sin(t)");
    check("the bounds start with the data", widening.at(0.).upper == 0.);
    check_close("widen with them", widening.at(M_PI / 2.).upper, 1., 1e-15);
    check_close("and stay wide", widening.at(3.).upper, 1., 1e-15);
  }
} // namespace
