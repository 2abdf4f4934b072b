#include <ddg/operators/matrix_free_operator.h>
#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/stage/fused_operator.h>
#include <ddg/time/implicit_runge_kutta.h>
#include <ddg/time/matrix_assembler.h>
#include <ddg/time/ssp_runge_kutta.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include "support/coupled_case.h"
#include "support/shared_space.h"
#include "support/solid.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  template <int dim>
  struct Matrices
  {
    explicit Matrices(const Problem<dim> &problem, const double time = 0.)
      : assembler(problem)
    {
      assembler.make_sparsity_pattern(couplings);
      pattern.copy_from(couplings);
      mass.reinit(pattern);
      stiffness.reinit(pattern);
      assembler.assemble_mass_matrix(mass);
      assembler.assemble_operator(stiffness, time);
      assembler.assemble_load(load, time);
    }

    MatrixAssembler<dim>   assembler;
    DynamicSparsityPattern couplings;
    SparsityPattern        pattern;
    SparseMatrix<double>   mass, stiffness;
    SolutionVector         load;
  };

  Vector<double>
  as_serial(const SolutionVector &u)
  {
    return Vector<double>(u.begin(), u.end());
  }

  SolutionVector
  as_solution(const Vector<double> &v)
  {
    SolutionVector u(v.size());
    std::copy(v.begin(), v.end(), u.begin());
    return u;
  }

  template <int dim>
  void
  check_against_operator(const Problem<dim>   &problem,
                         const Matrices<dim>  &matrices,
                         const SolutionVector &u)
  {
    const Vector<double> rate =
      as_serial(MeshWorkerOperator<dim>(problem)(0.1, u));
    Vector<double> expected(u.size()), found = as_serial(matrices.load);
    matrices.mass.vmult(expected, rate);
    matrices.stiffness.vmult_add(found, as_serial(u));
    check_at_most(
      "K u + f = M L(u)",
      relative_difference(as_solution(found), as_solution(expected)),
      1e-10);
  }

  DDG_TEST(matrices_on_every_shape)
  {
    for (unsigned int seed = 0; seed < 4; seed += seed_stride)
      {
        const SharedSpace squares(seed, true, 2, MPI_COMM_SELF, 2 - seed % 2);
        const ParsedEquation<2> plane("2; 0.5; 0.5; 1", "u; -2*u");
        const Problem<2>        on_squares(
          squares.mapping, squares.dof_handler, plane);
        check_against_operator(
          on_squares, Matrices(on_squares, 0.1), squares.rough_data({0., 1.}));

        Random                  random(seed);
        const Solid             solid(random, 2 - seed % 2);
        const ParsedEquation<3> spatial("2 + z", "u; y*u; -u");
        const Problem<3>        on_solid(
          solid.mapping, solid.dof_handler, spatial, solid.dirichlet("x + t"));
        check_against_operator(
          on_solid, Matrices(on_solid, 0.1), solid.project("sin(9*x + 5*y*z)"));
      }
  }

  DDG_TEST(assembled_matrices)
  {
    for (unsigned int seed = 40; seed < 100; ++seed)
      {
        CoupledCase setup(seed, false);
        if (seed % 5 == 2)
          {
            check_throws("a nonlinear diffusion is refused",
                         "Only a linear problem",
                         [&]() { Matrices{setup.problem()}; });
            setup.equation.set_diffusion(
              [](const Point<2> &x, double t) { return t + x.norm(); });
          }
        if (setup.equation.terms().has_flux)
          {
            setup.equation.set_flux(
              [](const double u) { return Point<2>(std::abs(u), 0.); });
            check_throws("and a nonlinear flux",
                         "Only a linear problem",
                         [&]() { Matrices{setup.problem()}; });
            setup.equation.set_flux([](const double u, const Location<2> &at) {
              return Point<2>(u, at.material * u);
            });
          }

        const Problem<2>     problem = setup.problem();
        Matrices<2>          matrices(problem, 0.1);
        const Vector<double> u = as_serial(setup.base.u);
        check_against_operator(problem, matrices, setup.base.u);

        Vector<double> ones(u.size());
        ones = 1.;
        check_close("M gives the mass",
                    matrices.mass.matrix_scalar_product(ones, u),
                    setup.base.space.mass(setup.base.u),
                    1e-11);

        TrilinosWrappers::SparseMatrix trilinos;
        trilinos.reinit(
          complete_index_set(u.size()), matrices.couplings, MPI_COMM_SELF);
        const auto compare = [&](const SparseMatrix<double> &own) {
          for (const auto &entry : own)
            if (trilinos.el(entry.row(), entry.column()) != entry.value())
              return false;
          return true;
        };
        matrices.assembler.assemble_operator(trilinos, 0.1);
        check("Trilinos' K is the same", compare(matrices.stiffness));
        matrices.assembler.assemble_mass_matrix(trilinos);
        check("and its M", compare(matrices.mass));
      }

    const RandomCase   setup(0);
    MatrixAssembler<2> assembler(setup.problem());
    SparsityPattern    diagonal(setup.u.size(), 1);
    diagonal.compress();
    SparseMatrix<double> empty, narrow(diagonal);
    check_throws("a matrix without a size", "rows and columns", [&]() {
      assembler.assemble_operator(empty);
    });
    check_throws("too small a pattern", "make_sparsity_pattern()", [&]() {
      assembler.assemble_mass_matrix(narrow);
    });
  }

  DDG_TEST(matrices_in_any_units)
  {
    const Space space("square", 0, true);
    const auto  entries = [&](const double flux_offset,
                             const double source_offset,
                             const double bend) {
      FunctionEquation<2> equation;
      equation.set_diffusion(1.);
      equation.set_flux(
        [=](const double u) { return Point<2>(flux_offset + u, 0.); });
      equation.set_source([=](const double u) {
        return source_offset - u + bend * std::tanh(u);
      });
      const Matrices<2> matrices({space.mapping, space.dof_handler, equation});
      std::vector<double> values;
      for (const auto &entry : matrices.stiffness)
        values.push_back(entry.value());
      return as_solution(Vector<double>(values.begin(), values.end()));
    };
    check_at_most(
      "huge constant terms leave K as it is",
      relative_difference(entries(1e12, 1e14, 0.), entries(0., 0., 0.)),
      1e-13);
    check_throws("a weak and bounded nonlinearity is refused",
                 "Only a linear problem",
                 [&]() { entries(0., 0., 0.01); });
  }

  DDG_TEST(implicit_heat)
  {
    const std::string exact = "exp(-13*t) * sin(2*x + 3*y)";
    const auto        error = [&](const unsigned int refinements) {
      const Space             space("square", refinements, false);
      const ParsedEquation<2> equation("1");
      Matrices<2>             m(
        {space.mapping, space.dof_handler, equation, space.dirichlet(exact)});

      SparseDirectUMFPACK inverse_mass, inverse_system;
      inverse_mass.initialize(m.mass);
      const auto f = [&](const double t, const Vector<double> &y) {
        m.assembler.assemble_load(m.load, t);
        Vector<double> rate = as_serial(m.load);
        m.stiffness.vmult_add(rate, y);
        inverse_mass.solve(rate);
        return rate;
      };

      double     factored_for = 0.;
      const auto solve =
        [&](double, const double tau, const Vector<double> &y) {
          if (std::exchange(factored_for, tau) != tau)
            {
              SparseMatrix<double> system(m.pattern);
              system.add(1., m.mass);
              system.add(-tau, m.stiffness);
              inverse_system.initialize(system);
            }
          Vector<double> result(y.size());
          m.mass.vmult(result, y);
          inverse_system.solve(result);
          return result;
        };

      // Tens of explicit limits long, and shrinking so that third order shows.
      const unsigned int n_steps = refinements == 0 ? 8 : 24;
      TimeStepping::ImplicitRungeKutta<Vector<double>> method(
        TimeStepping::SDIRK_TWO_STAGES, 3, 1e-10);
      Vector<double> y = as_serial(space.project(exact));
      double         t = 0.;
      for (unsigned int k = 0; k < n_steps; ++k)
        t = method.evolve_one_time_step(f, solve, t, 0.02 / n_steps, y);
      return space.error(as_solution(y), exact, t);
    };
    check_at_least("deal.II's SDIRK converges at third order",
                   std::log2(error(0) / error(1)),
                   2.8);
  }

  // Layers in series: the flux is one, and the slopes are 1 / k.
  DDG_TEST(steady_layers)
  {
    Random              random(1);
    Space               space(random, Space::Shape::right_angled, true);
    const double        interface = space.triangulation.get_vertices()[2][0];
    FunctionEquation<2> equation;
    equation.set_diffusion(
      [](const Location<2> &at) { return at.material == 0 ? 1. : 1000.; });

    Triangulation<2>         open;
    std::vector<CellData<2>> cells;
    for (const auto &cell : space.triangulation.active_cell_iterators())
      {
        cells.emplace_back(3).vertices = {
          cell->vertex_index(0), cell->vertex_index(1), cell->vertex_index(2)};
        cells.back().material_id = cell->center()[0] > interface ? 1 : 0;
      }
    open.create_triangulation(space.triangulation.get_vertices(), cells, {});
    for (const auto &face : open.active_face_iterators())
      if (face->at_boundary())
        face->set_boundary_id(face->center()[0] < 1e-9      ? 1 :
                              face->center()[0] > 1. - 1e-9 ? 2 :
                                                              0);
    DoFHandler<2> dof_handler(open);
    dof_handler.distribute_dofs(space.dof_handler.get_fe());

    BoundaryConditions<2> conditions;
    conditions.add_wall(0);
    conditions.add_dirichlet(1, 0.);
    conditions.add_neumann(2, 1.);
    const Matrices<2> m({space.mapping, dof_handler, equation, conditions});

    Vector<double> u = as_serial(m.load);
    u *= -1.;
    SparseDirectUMFPACK().solve(m.stiffness, u);
    const ScalarFunctionFromFunctionObject<2> exact([&](const Point<2> &x) {
      return min_of(x[0], interface + (x[0] - interface) / 1000.);
    });
    // The maximum norm alone would pass over NaN.
    const Norms error =
      compute_difference(space.mapping, dof_handler, as_solution(u), exact);
    check_at_most("a steady solve finds the exact kink",
                  max_of(error.linfty, error.l2),
                  1e-10);
  }

  DDG_TEST(explicit_methods)
  {
    const Space             space("square", 0, true);
    const ParsedEquation<2> equation("1");
    const Problem<2>        problem(space.mapping, space.dof_handler, equation);
    const std::string       exact = heat_case().solution;

    const auto check_with = [&](auto op) {
      TimeStepping::ExplicitRungeKutta<SolutionVector> method(
        TimeStepping::RK_CLASSIC_FOURTH_ORDER);
      SolutionVector u = space.project(exact);
      for (double t = 0.; t < 0.99e-4;)
        t = method.evolve_one_time_step(op, t, 2.5e-5, u);
      check_close(
        "deal.II's RK4 takes each operator, and gives the reference error",
        space.error(u, exact, 1e-4),
        9.391e-4,
        0.01);
    };
    check_with(FusedOperator<2>(problem));
    check_with(MatrixFreeOperator<2>(problem));
    check_with(MeshWorkerOperator<2>(problem));
  }

  DDG_TEST(operators_beyond_bounds)
  {
    const Space         space("square", 0, true);
    FunctionEquation<2> equation;
    equation.set_diffusion(1e-3);
    equation.set_source([](const double u) { return -100. * u; });
    const Problem<2> problem(
      space.mapping, space.dof_handler, equation, {}, {0., 1.});
    const Matrices<2> matrices(problem);

    const auto check_with = [&](auto op) {
      const SolutionVector wild = space.project("0.5 + 2*sin(2*pi*x)");
      SolutionVector       expected(wild), found(wild);
      matrices.stiffness.vmult(expected, wild);
      matrices.mass.vmult(found, op(0., wild));
      check_at_most("a linear equation stays linear beyond the bounds",
                    relative_difference(found, expected),
                    1e-9);

      // The inner stages of such a long step are negative.
      SolutionVector u = space.project("1");
      ImplicitRungeKutta<SolutionVector>().evolve_one_time_step(
        std::ref(op),
        [](double, const double tau, SolutionVector y) {
          return y /= 1. + 100. * tau;
        },
        0.,
        0.2,
        u);
      Vector<double> y{1.};
      ImplicitRungeKutta<Vector<double>>().evolve_one_time_step(
        [](double, Vector<double> v) { return v *= -100.; },
        [](double, const double tau, Vector<double> v) {
          return v /= 1. + 100. * tau;
        },
        0.,
        0.2,
        y);
      check_close("an implicit step is that of the plain decay",
                  space.mass(u),
                  y[0],
                  1e-6);

      u = space.project("1");
      TimeStepping::ExplicitRungeKutta<SolutionVector>(
        TimeStepping::RK_CLASSIC_FOURTH_ORDER)
        .evolve_one_time_step(std::ref(op), 0., 0.025, u);
      const double z = -2.5;
      check_close("RK4 gives its Taylor polynomial",
                  space.mass(u),
                  1. + z * (1. + z / 2. * (1. + z / 3. * (1. + z / 4.))),
                  1e-9);
    };
    check_with(FusedOperator<2>(problem));
    check_with(MatrixFreeOperator<2>(problem));
    check_with(MeshWorkerOperator<2>(problem));
  }
} // namespace
