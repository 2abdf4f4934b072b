#include "solid.h"

#include <deal.II/distributed/fully_distributed_tria.h>

#include <deal.II/fe/fe_simplex_p.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_in.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria_description.h>

#include <deal.II/physics/transformations.h>

#include <fstream>

#include "grid/owned_cells.h"
#include "grid/parsed_function.h"

namespace DDG::testing
{
  using namespace dealii;

  Solid::Solid(const std::string &mesh)
  {
    std::ifstream file(DDG_CASES_DIR "/" + mesh + ".msh");
    GridIn<3>(*triangulation).read_msh(file);
    dof_handler.distribute_dofs(FE_SimplexDGP<3>(2));
  }

  Solid::Solid(Random &random, const unsigned int degree)
  {
    Triangulation<3> cube;
    GridGenerator::subdivided_hyper_cube_with_simplices(cube, 2);

    const double       stretch = std::pow(30., -random.uniform());
    const Tensor<2, 3> turn =
      Physics::Transformations::Rotations::rotation_matrix_3d(
        Tensor<1, 3>({2., 3., 6.}) / 7., random.uniform(0., 6.));
    std::vector<Point<3>> vertices = cube.get_vertices();
    for (Point<3> &x : vertices)
      {
        for (unsigned int d = 0; d < 3; ++d)
          x[d] += random.uniform(-0.08, 0.08);
        x[2] *= stretch;
        x = Point<3>(turn * x);
      }

    std::vector<CellData<3>> cells;
    for (const auto &cell : cube.active_cell_iterators())
      {
        auto &v = cells.emplace_back(4).vertices;
        for (unsigned int i = 0; i < 4; ++i)
          {
            v[i] = cell->vertex_index(i);
            std::swap(v[i], v[random.below(i + 1)]);
          }
        if (DDG::internal::volume(DDG::internal::Corners<3>{{vertices[v[0]],
                                                             vertices[v[1]],
                                                             vertices[v[2]],
                                                             vertices[v[3]]}}) <
            0.)
          std::swap(v[0], v[1]);
      }
    triangulation->create_triangulation(vertices, cells, {});
    for (const auto &face : triangulation->active_face_iterators())
      if (face->at_boundary())
        face->set_boundary_id(random.below(2));
    dof_handler.distribute_dofs(FE_SimplexDGP<3>(degree));
  }

  Solid::Solid(const Solid &whole, const MPI_Comm communicator)
    : triangulation(
        std::make_unique<parallel::fullydistributed::Triangulation<3>>(
          communicator))
  {
    Triangulation<3> copy;
    copy.copy_triangulation(*whole.triangulation);
    for (const auto &cell : copy.active_cell_iterators())
      cell->set_subdomain_id(cell->active_cell_index() *
                             Utilities::MPI::n_mpi_processes(communicator) /
                             copy.n_active_cells());
    triangulation->create_triangulation(
      TriangulationDescription::Utilities::
        create_description_from_triangulation(copy, communicator));
    dof_handler.distribute_dofs(whole.dof_handler.get_fe());
  }

  BoundaryConditions<3>
  Solid::dirichlet(const std::string &formula) const
  {
    const DDG::internal::Expression g(
      "g", formula, {false, true, true}, {{}, {}, 3});
    BoundaryConditions<3> conditions;
    for (const auto id : DDG::internal::open_boundary_ids(*triangulation))
      conditions.add_dirichlet(
        id,
        [g](const Point<3> &x, const double t) { return g.evaluate(x, t); },
        g.dependence().on_time);
    return conditions;
  }

  SolutionVector
  Solid::project(const std::string &formula) const
  {
    SolutionVector u;
    DDG::project(
      mapping, dof_handler, DDG::internal::ParsedFunction<3>("u", formula), u);
    return u;
  }

  double
  Solid::error(const SolutionVector &u,
               const std::string    &formula,
               const double          time) const
  {
    return compute_difference(
             mapping,
             dof_handler,
             u,
             DDG::internal::ParsedFunction<3>("u", formula, time))
      .l2;
  }

  double
  Solid::mass(const SolutionVector &u) const
  {
    return compute_mass(mapping, dof_handler, u);
  }
} // namespace DDG::testing
