#include <ddg/adapt/bisection.h>
#include <ddg/equation/function_equation.h>
#include <ddg/operators/solution_tools.h>
#include <ddg/stage/stage.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <ddg/operators/quantities.h>
#include <deal.II/grid/grid_generator.h>

#include "operator/stage_parts.h"
#include "support/fixtures.h"

namespace
{
  using namespace DDG;
  using namespace DDG::testing;
  using namespace dealii;

  /** The unit cube, with a random number of pieces for each cell of a coarse
   * mesh. */
  template <int dim>
  struct BisectedCube
  {
    explicit BisectedCube(Random &random)
    {
      Triangulation<dim> coarse;
      GridGenerator::subdivided_hyper_cube_with_simplices(coarse, 2);
      Vector<double> pieces(coarse.n_active_cells());
      for (double &n : pieces)
        wanted += n = std::pow(dim == 2 ? 100. : 20., random.uniform());
      bisect(coarse, coarse, pieces, mesh);
      dof_handler.distribute_dofs(FE_SimplexDGP<dim>(2));
      walls.add_wall(0);
      equation.set_capacity(3.);
      stage.emplace(
        Problem<dim>(mapping, dof_handler, equation, walls, {-2., 3.}));
    }

    DDG::internal::StageParts<dim> &
    parts()
    {
      return *DDG::internal::core_of(*stage);
    }

    double                    wanted = 0.;
    Triangulation<dim>        mesh;
    const MappingFE<dim>      mapping{FE_SimplexP<dim>(1)};
    DoFHandler<dim>           dof_handler{mesh};
    FunctionEquation<dim>     equation;
    BoundaryConditions<dim>   walls;
    std::optional<Stage<dim>> stage;
  };

  template <int dim>
  void
  check_bisection(const unsigned int seed)
  {
    Random            random(seed);
    BisectedCube<dim> first(random), second(random);

    // A hanging node would add to the boundary.
    const auto &grid   = *first.parts().grid;
    double      volume = 0., area = 0., worst_shape = 1.;
    for (const auto &cell : grid.simplices)
      {
        volume += cell.cell_volume;
        worst_shape =
          min_of(worst_shape,
                 cell.cell_volume /
                   std::pow(DDG::internal::diameter(cell.corners), dim));
      }
    for (const auto &face : grid.boundary_faces)
      area += face.size;
    check("there are about as many cells as wanted",
          std::abs(std::log(double(grid.simplices.size()) / first.wanted)) <
            1.);
    check_close("they fill the cube", volume, 1., 1e-13);
    check_close("and meet face to face", area, 2. * dim, 1e-13);
    check_at_least(
      "their shapes stay good", worst_shape, dim == 2 ? 0.24 : 0.01);

    const ScalarFunctionFromFunctionObject<dim> quadratic(
      [](const Point<dim> &x) { return 1. + x[0] * (x[1] - 3. * x[dim - 1]); }),
      wave([](const Point<dim> &x) { return 2. + std::sin(20. * x.square()); });
    SolutionVector u;
    first.stage->project(quadratic, u);
    check_at_most(
      "a quadratic is carried over as it is",
      compute_difference(second.mapping,
                         second.dof_handler,
                         transfer(*first.stage, u, *second.stage, 0.),
                         quadratic)
        .linfty,
      1e-12);
    first.stage->project(wave, u);
    const SolutionVector moved = transfer(*first.stage, u, *second.stage, 2.);
    check_close("the new stage has the time",
                compute_mean(*second.stage, moved, "t"),
                2.,
                1e-13);
    check_close("anything keeps its mass",
                second.stage->mass(moved),
                first.stage->mass(u),
                1e-13);
    check_at_most("and its bounds",
                  compute_extrema(second.dof_handler, moved).upper,
                  3. + 1e-14);
  }

  DDG_TEST(bisection_and_transfer)
  {
    for (unsigned int seed = 0; seed < 6; ++seed)
      (seed % 3 == 2 ? check_bisection<3> : check_bisection<2>)(seed);
  }
} // namespace
