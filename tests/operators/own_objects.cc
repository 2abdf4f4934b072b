#include <ddg/ddg.h>

#include <deal.II/distributed/fully_distributed_tria.h>

#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/grid/grid_generator.h>

#include <deal.II/lac/trilinos_vector.h>

#include <deal.II/numerics/vector_tools.h>

#include <sys/resource.h>

#include "grid/parsed_function.h"
#include "support/fixtures.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  /** The unit square on all ranks. */
  struct OwnSquare
  {
    OwnSquare()
    {
      Triangulation<2> coarse;
      GridGenerator::subdivided_hyper_cube_with_simplices(coarse, 4);
      refine_and_distribute(coarse, 1, triangulation);
      dof_handler.distribute_dofs(FE_SimplexDGP<2>(2));
      conditions.add_dirichlet(0, 0.);
    }

    Problem<2>
    problem() const
    {
      return {mapping, dof_handler, heat, conditions, {0., 1.}};
    }

    parallel::fullydistributed::Triangulation<2> triangulation{MPI_COMM_WORLD};
    const MappingFE<2>                           mapping{FE_SimplexP<2>(1)};
    DoFHandler<2>                                dof_handler{triangulation};
    const ParsedEquation<2>                      heat{"0.1"};
    BoundaryConditions<2>                        conditions;
    const DDG::internal::ParsedFunction<2>       disc{
      "u",
      "(x - 0.4)^2 + (y - 0.5)^2 < 0.1"};
  };

  /** Uses most of the library on @p u, and returns figures of each result. */
  template <typename VectorType>
  std::vector<double>
  use_library(const OwnSquare &square, VectorType &u)
  {
    std::vector<double> figures;
    const auto          note = [&](const VectorType &v) {
      figures.push_back(
        compute_difference(square.mapping, square.dof_handler, v, square.disc)
          .l2);
    };

    project(square.mapping, square.dof_handler, square.disc, u);
    note(MeshWorkerOperator<2>(square.problem())(0., u));
    note(MatrixFreeOperator<2>(square.problem())(0., u));
    note(FusedOperator<2>(square.problem())(0., u));
    MeanRepair<2>(square.problem()).apply(u, 0.);
    BoundsLimiter<2>(square.problem()).apply(u, 0.);
    note(u);
    TVBLimiter<2>(square.mapping, square.dof_handler).apply(u);
    note(u);

    Stage<2> stage(square.problem());
    SSPRungeKutta<VectorType>::evolve_one_time_step(stage, 0., 1e-4, u);
    TimeIntegrator<2>(stage).advance(u, 0., 0.05);
    note(stage.solution(u));
    figures.push_back(stage.mass(u));
    figures.push_back(compute_extrema(square.dof_handler, u).upper);
    return figures;
  }

  DDG_TEST(other_vectors)
  {
    const OwnSquare           square;
    SolutionVector            own;
    const std::vector<double> expected = use_library(square, own);
    const auto                compare  = [&](const char *what, auto &u) {
      const std::vector<double> figures = use_library(square, u);
      for (std::size_t k = 0; k < figures.size(); ++k)
        check_close(what, figures[k], expected[k], 1e-13);
    };

    TrilinosWrappers::MPI::Vector plain;
    compare("a Trilinos vector gives the same results", plain);

    IndexSet relevant;
    DoFTools::extract_locally_relevant_dofs(square.dof_handler, relevant);
    TrilinosWrappers::MPI::Vector ghosted(
      square.dof_handler.locally_owned_dofs(), relevant, MPI_COMM_WORLD);
    compare("and so does one with ghosts", ghosted);
    own.update_ghost_values();
    for (const auto i : relevant)
      check("which are up to date", ghosted(i) == own(i));

    Vector<double> serial;
    if (Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) == 1)
      compare("and a serial one", serial);
    else
      check_throws("a serial one is refused", "serial vector", [&]() {
        use_library(square, serial);
      });
  }

  DDG_TEST(system_component)
  {
    const OwnSquare square;
    DoFHandler<2>   system(square.triangulation);
    system.distribute_dofs(FESystem<2>(
      FESystem<2>(FE_SimplexP<2>(2), 2), 1, FE_SimplexDGP<2>(2), 2));
    DoFRenumbering::component_wise(system);

    const auto all = [](const Point<2> &x, const unsigned int c) {
      return c + (c + 1.) * x[0] * x[1];
    };
    std::vector<std::function<double(const Point<2> &)>> parts;
    for (unsigned int c = 0; c < 4; ++c)
      parts.emplace_back([=](const Point<2> &x) { return all(x, c); });
    TrilinosWrappers::MPI::Vector values(system.locally_owned_dofs(),
                                         MPI_COMM_WORLD);
    VectorTools::interpolate(
      square.mapping, system, FunctionFromFunctionObjects<2>(parts), values);

    const SystemComponent<2> third(system, 2), fourth(system, 3);
    const auto               distance = [&](const SystemComponent<2> &part,
                              const unsigned int        c) {
      return compute_difference(square.mapping,
                                part.dof_handler(),
                                part.extract(values),
                                ScalarFunctionFromFunctionObject<2>(parts[c]))
        .linfty;
    };
    check_at_most("a component comes out as it is",
                  max_of(distance(third, 2), distance(fourth, 3)),
                  1e-13);

    SolutionVector u;
    project(square.mapping,
            third.dof_handler(),
            ScalarFunctionFromFunctionObject<2>(parts[0]),
            u);
    third.insert(u, values);
    check_at_most("and goes back in, beside the others",
                  max_of(distance(third, 0), distance(fourth, 3)),
                  1e-13);

    check_throws("a continuous one is refused", "DDG::Field", [&]() {
      SystemComponent<2>(system, 0);
    });
    check_throws("and so is the whole system", "DDG::SystemComponent", [&]() {
      Problem<2>(square.mapping, system, square.heat);
    });
  }

  DDG_TEST(const_functions)
  {
    using Formula = DDG::internal::ParsedFunction<2>;
    const Formula         fixed("g", "x + t");
    BoundaryConditions<2> conditions;
    conditions.add_dirichlet(0, fixed);
    conditions.add_dirichlet(1, Formula("g", "x + t"));
    conditions.add_inflow(2, static_cast<const Function<2> &>(fixed));
    conditions.add_robin(3, 5., Formula("g", "x + t"));
    conditions.add_neumann(4, fixed);
    for (const types::boundary_id id : {0, 1, 2, 3, 4})
      check("const and temporary functions follow the time",
            DDG::internal::core_of(conditions)[id].value({1., 0.}, 2.) == 3.);
    check("and keep their own", fixed.get_time() == 0.);
  }

  DDG_TEST(no_fork_under_mpi)
  {
    const auto faults_of_children = []() {
      rusage usage = {};
      getrusage(RUSAGE_CHILDREN, &usage);
      return usage.ru_minflt;
    };
    const auto       before = faults_of_children();
    Triangulation<2> here, apart;
    read_mesh(case_file("square.msh"), here);
    check("an MPI program gets no child process",
          faults_of_children() == before);
    read_mesh(case_file("square.msh"), apart, MeshParsing::in_child_process);
    check("unless it asks for one", faults_of_children() > before);
    check("both give the same mesh",
          here.get_vertices() == apart.get_vertices());
  }
} // namespace
