#include <ddg/time/paper_theorems.h>

#include "dealii/vorticity/stream_function.h"
#include "measurements.h"
#include "square.h"
#include "timing.h"

namespace DDG::performance
{
  void
  measure_cold_solve(const unsigned int refinements)
  {
    constexpr double pi = dealii::numbers::PI;

    const Square         square(refinements, Square::periodic, 2. * pi);
    const SolutionVector vorticity =
      square.projected([](const dealii::Point<2> &p) {
        const auto patch = [&](const double y) {
          return std::abs(p[0] - pi) < pi / 2. && std::abs(p[1] - y) < pi / 4.;
        };
        return patch(1.5 * pi) ? 1. : patch(0.5 * pi) ? -1. : 0.;
      });
    const internal::Grid<2> grid(square.mapping, square.dof_handler);

    const auto solve = [&](const std::string          &name,
                           const std::optional<double> tolerance) {
      internal::StreamFunction stream_function(
        square.triangulation, grid, grid.element.face_rule, tolerance);
      internal::VelocityTable<2> velocity(grid);

      const auto seconds = [&](unsigned int &n_iterations) {
        return best_seconds(1, [&]() {
          n_iterations = stream_function.solve(vorticity, velocity);
        });
      };

      // A second solve has the answer already, and times all but the
      // iterations.
      unsigned int n_iterations = 0, none = 0;
      const double cold = seconds(n_iterations);
      report(name + " seconds", cold - seconds(none));
      report(name + " iterations", n_iterations);
    };
    solve("default", 1e-8);
    solve("matched", std::nullopt);
  }

  void
  measure_paper_step(const unsigned int refinements)
  {
    Scheme scheme;
    scheme.face_length = FaceLength::midpoint;
    report("step",
           theorem_3_1_step(Square(refinements, Square::open).triangulation,
                            scheme));
  }
} // namespace DDG::performance
