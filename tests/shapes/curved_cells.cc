#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/grid/manifold_lib.h>

#include "support/solid.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  template <int dim>
  void
  check_curved_faces(Triangulation<dim>            &triangulation,
                     const DoFHandler<dim>         &dof_handler,
                     const BoundaryConditions<dim> &conditions)
  {
    const MappingFE<dim>      quadratic{FE_SimplexP<dim>(2)};
    const ParsedEquation<dim> heat("1");
    const auto                build = [&]() {
      return Problem<dim>(quadratic, dof_handler, heat, conditions);
    };
    check("a mapping of degree two may leave the cells straight",
          &build().mapping() == &quadratic);

    // The faces of one cell that does not touch the boundary become arcs.
    for (const auto &cell : triangulation.active_cell_iterators())
      if (!cell->at_boundary())
        {
          cell->set_all_manifold_ids(1);
          break;
        }
    triangulation.set_manifold(
      1, SphericalManifold<dim>(-3. * Point<dim>::unit_vector(0)));
    check_throws("a curved interior face is refused",
                 "The mapping bends the face at",
                 build);
  }

  DDG_TEST(curved_interior_faces)
  {
    Space space("square", 0, false);
    check_curved_faces(
      space.triangulation, space.dof_handler, space.dirichlet("0"));
    Solid solid("cube-0");
    check_curved_faces(
      *solid.triangulation, solid.dof_handler, solid.dirichlet("0"));
  }
} // namespace
