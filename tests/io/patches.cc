#include <ddg/io/data_out.h>
#include <ddg/limiters/bounds_limiter.h>

#include "support/fixtures.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  struct OpenDataOut : DataOut<2>
  {
    using DataOut<2>::get_dataset_names;
  };

  DDG_TEST(own_data_out)
  {
    // Only the cells around the dip go below zero, and no mean does.
    const Space          space("square", 0, true);
    const Point<2>       dip(0.4, 0.6);
    const SolutionVector unlimited =
      space.project("(x - 0.4)^2 + (y - 0.6)^2 - 1e-4");

    const auto inspect = [&](OpenDataOut &data_out, const SolutionVector &u) {
      data_out.build_patches(space.mapping, 2);
      check("the names",
            data_out.get_dataset_names() ==
              std::vector<std::string>{"c", "c_mean", "c_limited"});

      double largest_change = 0.;
      for (const auto &cell : space.dof_handler.active_cell_iterators())
        {
          const auto &data =
            data_out.get_patches()[cell->active_cell_index()].data;
          double mean = 0.;
          for (unsigned int f = 0; f < 3; ++f)
            mean += (cell->face(f)->center().distance_square(dip) - 1e-4) / 3.;

          check_at_most(
            "the solution", std::abs(data(0, 1) - u(cell->dof_index(1))), 1e-7);
          check_close("the means", data(1, 0), mean, 1e-6);
          if (cell->center().distance(dip) > 0.15)
            check("no mark where the limiter rested", data(2, 0) == 0.F);
          largest_change = max_of(largest_change, data(2, 0));
        }
      check_close("its largest change",
                  largest_change,
                  relative_difference(u, unlimited) * max_norm(unlimited),
                  1e-6);
    };

    SolutionVector u = unlimited;
    BoundsLimiter<2>(space.dof_handler, {0., 1.}).apply(u, 0.);
    OpenDataOut own;
    add_to_data_out(own, space.dof_handler, u, unlimited, "c");
    inspect(own, u);

    const ParsedEquation<2> equation("1");
    for (const OperatorType type :
         {OperatorType::fused, OperatorType::matrix_free})
      {
        Stage<2> stage(
          {space.mapping, space.dof_handler, equation, {}, {0., 1.}}, type);
        TimeIntegrator<2> integrator(stage);
        u = unlimited;
        integrator.advance(u, 0., 0.);
        OpenDataOut of_stage;
        add_to_data_out(of_stage, stage, u, "c");
        inspect(of_stage, u);

        integrator.advance(u, 0., 0.);
        check_at_most("each call starts a new account",
                      max_norm(stage.limiter_changes()),
                      1e-15);
      }
  }
} // namespace
