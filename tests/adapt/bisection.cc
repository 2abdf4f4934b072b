#include <ddg/equation/function_equation.h>
#include <ddg/operators/solution_tools.h>
#include <ddg/stage/stage.h>

#include <deal.II/fe/fe_simplex_p.h>

#include <deal.II/grid/grid_generator.h>

#include "adapt/refine_to_sizes.h"
#include "adapt/simplex_transfer.h"
#include "operator/stage_parts.h"
#include "support/fixtures.h"

namespace
{
  using namespace DDG;
  using namespace DDG::testing;
  using namespace dealii;

  /** The unit cube, bisected around some random points. */
  template <int dim>
  struct BisectedCube
  {
    explicit BisectedCube(Random &random)
    {
      Triangulation<dim> coarse;
      GridGenerator::subdivided_hyper_cube_with_simplices(coarse, 2);
      std::vector<DDG::internal::SizeDemand> demands;
      for (unsigned int k = 0; k < 12; ++k)
        demands.push_back({{{random.uniform(),
                             random.uniform(),
                             dim == 3 ? random.uniform() : 0.}},
                           std::pow(10., random.uniform(-3., -1.))});
      DDG::internal::bisect_to_sizes<dim>(
        coarse, nullptr, DDG::internal::SizeField(demands), mesh);
      dof_handler.distribute_dofs(FE_SimplexDGP<dim>(2));
      walls.add_wall(0);
      stage.emplace(Problem<dim>(mapping, dof_handler, equation, walls));
    }

    DDG::internal::StageParts<dim> &
    parts()
    {
      return *DDG::internal::core_of(*stage);
    }

    SolutionVector
    taken_from(BisectedCube &other, const SolutionVector &u)
    {
      DDG::internal::State state(parts().state_layout());
      transfer_between_simplices(
        *other.parts().grid, other.parts().load(u), *parts().grid, state);
      SolutionVector own(dof_handler.n_dofs());
      parts().store(state, own);
      return own;
    }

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
    check_at_least("cells are added", double(grid.simplices.size()), 50.);
    check_close("they fill the cube", volume, 1., 1e-13);
    check_close("and meet face to face", area, 2. * dim, 1e-13);
    check_at_least(
      "their shapes stay good", worst_shape, dim == 2 ? 0.24 : 0.01);

    const ScalarFunctionFromFunctionObject<dim> quadratic(
      [](const Point<dim> &x) { return 1. + x[0] * (x[1] - 3. * x[dim - 1]); }),
      wave([](const Point<dim> &x) { return 2. + std::sin(20. * x.square()); });
    SolutionVector u;
    first.stage->project(quadratic, u);
    check_at_most("a quadratic is carried over as it is",
                  compute_difference(second.mapping,
                                     second.dof_handler,
                                     second.taken_from(first, u),
                                     quadratic)
                    .linfty,
                  1e-12);
    first.stage->project(wave, u);
    check_close("anything keeps its mass",
                second.stage->mass(second.taken_from(first, u)),
                first.stage->mass(u),
                1e-13);
  }

  DDG_TEST(bisection_and_transfer)
  {
    for (unsigned int seed = 0; seed < 6; ++seed)
      (seed % 3 == 2 ? check_bisection<3> : check_bisection<2>)(seed);
  }
} // namespace
