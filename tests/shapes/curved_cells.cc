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

    // One edge that does not touch the boundary's faces becomes an arc.
    std::set<int> on_boundary;
    for (const auto &cell : triangulation.active_cell_iterators())
      for (const auto &face : cell->face_iterators())
        for (unsigned int l = 0; l < (dim == 2 ? 1 : 3) && face->at_boundary();
             ++l)
          if constexpr (dim == 2)
            on_boundary.insert(face->index());
          else
            on_boundary.insert(face->line(l)->index());
    for (const auto &cell : triangulation.active_cell_iterators())
      if (on_boundary.count(cell->line(0)->index()) == 0)
        {
          cell->line(0)->set_manifold_id(1);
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
