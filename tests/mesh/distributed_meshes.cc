#include <ddg/equation/function_equation.h>
#include <ddg/mesh/distribute.h>
#include <ddg/mesh/periodicity.h>

#include <deal.II/distributed/fully_distributed_tria.h>

#include <deal.II/fe/fe_simplex_p.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include "grid/cell_key.h"
#include "support/shared_space.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  DDG_TEST(distribution)
  {
    const unsigned int n_ranks =
      Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
    for (const bool periodic : {false, true})
      {
        // By refine_global(), and then by matching positions.
        const Space       reference("square-obtuse", 2, periodic);
        const SharedSpace space(
          Space("square-obtuse", 0, periodic), 2, MPI_COMM_WORLD);

        std::vector<Triangulation<2>::active_cell_iterator> expected;
        for (const auto &cell : reference.triangulation.active_cell_iterators())
          expected.push_back(cell);

        unsigned int n_owned = 0;
        for (const auto &cell : space.triangulation->active_cell_iterators())
          if (cell->is_locally_owned())
            {
              ++n_owned;
              const auto &twin = expected.at(cell->id().get_coarse_cell_id());
              for (unsigned int f = 0; f < 3; ++f)
                {
                  check_at_most("the vertices are those of refine_global()",
                                cell->vertex(f).distance(twin->vertex(f)),
                                periodic ? 1e-11 : 0.);
                  check("and so are the boundary ids",
                        cell->face(f)->boundary_id() ==
                          twin->face(f)->boundary_id());
                  if (periodic || !cell->at_boundary(f))
                    check("and the neighbours",
                          cell->neighbor_or_periodic_neighbor(f)
                              ->id()
                              .get_coarse_cell_id() ==
                            twin->neighbor_or_periodic_neighbor(f)
                              ->active_cell_index());
                }
            }
        check_at_most("the shares are equal",
                      std::abs(n_owned - double(expected.size()) / n_ranks),
                      1.);
        check_at_most("and a rank holds little else",
                      space.triangulation->n_cells() - n_owned,
                      20. * std::sqrt(n_owned));
      }
  }

  DDG_TEST(shared_fronts)
  {
    const double n_ranks = Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
    const Space  coarse("square", 0, true);
    const ScalarFunctionFromFunctionObject<2>    spill([](const Point<2> &x) {
      return x.distance({0.25, 0.25}) < 0.2 ? 1. : 0.5;
    });
    parallel::fullydistributed::Triangulation<2> mesh(MPI_COMM_WORLD);
    refine_and_distribute(coarse.triangulation, 3, spill, mesh);

    double n_spilled = 0.;
    for (const auto &cell : mesh.active_cell_iterators())
      if (cell->is_locally_owned())
        n_spilled += spill.value(cell->center()) == 1. ? 1. : 0.;
    check_close("each rank has a part of the spill",
                n_spilled,
                Utilities::MPI::sum(n_spilled, MPI_COMM_WORLD) / n_ranks,
                0.4);
    check_at_most(
      "and still an equal share of the cells",
      std::abs(mesh.n_locally_owned_active_cells() - 244. * 64. / n_ranks),
      2.);
  }

  DDG_TEST(own_distributed_mesh)
  {
    FunctionEquation<2> equation;
    equation.set_diffusion([](const double u) { return 0.1 * u; });
    equation.set_incompressible_velocity(Point<2>(1., 0.5));
    Scheme scheme;
    scheme.slope_limiter = true;

    const Space whole("square", 0, true);
    const auto  solve = [&](const DoFHandler<2> &dof_handler,
                           const OperatorType   type) {
      Stage<2> stage(
        {whole.mapping, dof_handler, equation, {}, {0., 1.}, scheme}, type);
      SolutionVector u;
      project(whole.mapping,
              dof_handler,
              ScalarFunctionFromFunctionObject<2>(
                [](const Point<2> &x) { return x.norm() < 0.5 ? 1. : 0.; }),
              u);
      TimeIntegrator<2>(stage).advance(u, 0., 1e-3);
      return compute_difference(whole.mapping,
                                dof_handler,
                                u,
                                Functions::ConstantFunction<2>(0.3))
        .l2;
    };

    // As deal.II's documentation has it, with METIS.
    Space partitioned("square", 0, true);
    GridTools::partition_triangulation(
      Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD),
      partitioned.triangulation);
    parallel::fullydistributed::Triangulation<2> mesh(MPI_COMM_WORLD);
    mesh.create_triangulation(TriangulationDescription::Utilities::
                                create_description_from_triangulation(
                                  partitioned.triangulation, MPI_COMM_WORLD));

    std::map<CellId, Triangulation<2>::cell_iterator> cells;
    for (const auto &cell : mesh.cell_iterators())
      cells[cell->id()] = cell;
    std::vector<GridTools::PeriodicFacePair<Triangulation<2>::cell_iterator>>
      pairs;
    for (const auto &[a, b] : partitioned.triangulation.get_periodic_face_map())
      if (a < b.first && cells.count(a.first->id()) > 0 &&
          cells.count(b.first.first->id()) > 0)
        pairs.push_back({{cells[a.first->id()], cells[b.first.first->id()]},
                         {a.second, b.first.second},
                         1,
                         FullMatrix<double>()});
    mesh.add_periodicity(pairs);

    DoFHandler<2> dof_handler(mesh);
    dof_handler.distribute_dofs(FE_SimplexDGP<2>(2));
    const double expected = solve(whole.dof_handler, OperatorType::fused);
    for (const auto type : {OperatorType::fused,
                            OperatorType::mesh_worker,
                            OperatorType::matrix_free})
      check_close("a mesh that METIS has cut gives the serial result",
                  solve(dof_handler, type),
                  expected,
                  1e-13);

    Triangulation<2> squares, target;
    GridGenerator::hyper_cube(squares);
    check_throws("quadrilaterals are for p4est", "triangles", [&]() {
      refine_and_distribute(squares, 1, target);
    });
    check_throws("the target must be empty", "empty", [&]() {
      refine_and_distribute(whole.triangulation, 1, squares);
    });
    check_throws("a distributed mesh cannot be made periodic",
                 "before it is distributed",
                 [&]() { make_periodic(mesh, {0}); });
  }
} // namespace
