#include <ddg/time/step_limit.h>

#include <deal.II/dofs/dof_accessor.h>

#include <deal.II/lac/lapack_full_matrix.h>
#include <deal.II/lac/vector.h>

#include "support/coupled_case.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  // Reference values from an independent implementation of the scheme.
  DDG_TEST(heat_limits)
  {
    for (const auto &[mesh, bound, stability] :
         {std::tuple("square", 8.851756e-5, 6.11e-5),
          std::tuple("square-obtuse", 4.094673e-5, 3.34e-5)})
      {
        const Space             space(mesh, 0, true);
        const ParsedEquation<2> equation("1");
        const StepLimit<2> limit({space.mapping, space.dof_handler, equation});

        check_close(
          "the bound limit", limit.bound_limit({-1., 1.}, 0.), bound, 5e-7);
        check_close("the stability limit",
                    limit.stability_limit({-1., 1.}, 0.),
                    stability,
                    0.05);
        check_close("the safe step",
                    limit.safe_step({-1., 1.}, 0.),
                    0.9 * stability,
                    0.05);
        check_close("the first step",
                    heat_case().solve(mesh, 0).statistics.first_time_step,
                    0.9 * stability,
                    0.05);
      }
  }

  using Cell = DoFHandler<2>::active_cell_iterator;

  // On one cell, the product of the linear functions with these vertex values.
  SolutionVector
  product(const Space          &space,
          const Cell           &cell,
          const Vector<double> &a,
          const Vector<double> &b)
  {
    SolutionVector u(space.dof_handler.n_dofs());
    for (unsigned int i = 0; i < 3; ++i)
      {
        const unsigned int j  = (i + 1) % 3;
        u(cell->dof_index(i)) = a[i] * b[i];
        if (cell->get_fe().degree == 2)
          u(cell->dof_index(3 + i)) = 0.25 * (a[i] + a[j]) * (b[i] + b[j]);
      }
    return u;
  }

  double
  mean_on(const Cell &cell, const SolutionVector &u)
  {
    // Of the vertices for degree one, and of the midpoints for degree two.
    const unsigned int last = cell->get_fe().n_dofs_per_cell() - 1;
    return (u(cell->dof_index(last - 2)) + u(cell->dof_index(last - 1)) +
            u(cell->dof_index(last))) /
           3.;
  }

  // The non-negative data that drain a cell fastest, found from the operator
  // alone, by LAPACK.
  std::vector<SolutionVector>
  worst_data(const Space &space, const Cell &cell, Stage<2> &unlimited)
  {
    std::vector<Vector<double>> l(3, Vector<double>(3));
    for (unsigned int i = 0; i < 3; ++i)
      l[i][i] = 1.;

    std::vector<SolutionVector> data;
    if (cell->get_fe().degree == 1)
      {
        for (const Vector<double> &hat : l)
          data.push_back(product(space, cell, hat, hat));
        return data;
      }

    LAPACKFullMatrix<double> loss(3), mass(3);
    for (unsigned int i = 0; i < 3; ++i)
      for (unsigned int j = i; j < 3; ++j)
        {
          data.push_back(product(space, cell, l[i], l[j]));
          loss(i, j) = loss(j, i) =
            -mean_on(cell, right_hand_side(unlimited, data.back()));
          mass(i, j) = mass(j, i) = mean_on(cell, data.back());
        }

    std::vector<Vector<double>> modes(3, Vector<double>(3));
    loss.compute_generalized_eigenvalues_symmetric(mass, modes);
    data.push_back(product(space, cell, modes[2], modes[2]));
    return data;
  }

  DDG_TEST(sharpness)
  {
    for (unsigned int seed = 0; seed < 24; ++seed)
      {
        set_context("seed " + std::to_string(seed));
        Random random(seed);
        Scheme scheme;
        if (seed >= 12)
          {
            scheme.face_length = FaceLength(seed % 3);
            scheme.variant     = Variant(random.below(4));
          }
        const Space space(
          random, Space::Shape(seed / 2 % 3), seed % 2 == 0, seed < 20 ? 2 : 1);
        const ParsedEquation<2> equation(seed % 4 == 3 ? "" :
                                                         random_tensor(random),
                                         seed % 4 == 0 ? "" : "70*u; -40*u");

        const Problem<2> problem(space.mapping,
                                 space.dof_handler,
                                 equation,
                                 space.dirichlet("0"),
                                 {0., HUGE_VAL},
                                 scheme);
        Stage<2>         stage(problem);
        Stage<2>         unlimited({space.mapping,
                                    space.dof_handler,
                                    equation,
                                    space.dirichlet("0"),
                                    {},
                                    scheme});
        const double limit = StepLimit<2>(problem).bound_limit({0., 1.}, 0.);

        unsigned int   broken_below = 0, broken_above = 0;
        SolutionVector result;
        for (const Cell &cell : space.dof_handler.active_cell_iterators())
          for (const SolutionVector &u : worst_data(space, cell, unlimited))
            {
              const BoundsReport below = stage.apply(
                                   result, u, u, 1., 0., 0.999 * limit, 0.),
                                 above = stage.apply(
                                   result, u, u, 1., 0., 1.001 * limit, 0.);
              broken_below += below.succeeded() ? 0 : 1;
              broken_above += above.finite && !above.succeeded() ? 1 : 0;
            }
        check_at_most(
          "0.1% below the limit no data break the bounds", broken_below, 0);
        check_at_least("0.1% above it some do", broken_above, 1);
      }
  }

  DDG_TEST(stability)
  {
    for (unsigned int seed = 0; seed < 18; ++seed)
      {
        set_context("seed " + std::to_string(seed));
        Random      random(seed);
        const Space space(random, Space::Shape(seed / 2 % 3), seed % 2 == 0);
        const ParsedEquation<2> equation(seed < 12 ? random_tensor(random) : "",
                                         seed < 6 ? "" : "70*u; -40*u");
        const Problem<2> problem(
          space.mapping, space.dof_handler, equation, space.dirichlet("0"));
        Stage<2> stage(problem);

        const unsigned int       n = space.dof_handler.n_dofs();
        LAPACKFullMatrix<double> matrix(n);
        const auto               columns = operator_columns(stage, n);
        for (unsigned int j = 0; j < n; ++j)
          for (unsigned int i = 0; i < n; ++i)
            matrix(i, j) = columns[j](i);
        matrix.compute_eigenvalues();

        const StepLimit<2> limit(problem);
        const double       step   = limit.safe_step({0., 1.}, 0.);
        double             radius = 0., amplification = 0.;
        for (unsigned int i = 0; i < n; ++i)
          {
            const std::complex<double> z = step * matrix.eigenvalue(i);
            radius                       = max_of(radius, std::abs(z) / step);
            amplification                = max_of(
              amplification, std::abs(1. + z * (1. + z * (0.5 + z / 6.))));
          }
        check_at_most(
          "no mode grows at the safe step", amplification, 1. + 1e-9);
        // Upwinding is far from normal. The estimate then sees the transient
        // growth too, which errs on the safe side.
        const double estimate = limit.stability_limit({0., 1.}, 0.);
        check_at_most(
          "the safety factor covers the estimate", estimate * radius / 2., 1.1);
        if (seed < 6)
          check_close(
            "for diffusion it is LAPACK's", estimate, 2. / radius, 0.05);

        const double longer =
          StepLimit<2>(problem, TimeMethod::ssp_rk43).safe_step({0., 1.}, 0.);
        for (unsigned int i = 0; i < n; ++i)
          {
            const std::complex<double> z = longer * matrix.eigenvalue(i);
            check_at_most(
              "nor with four stages",
              std::abs(1. + z * (1. + z * (0.5 + z * (1. / 6. + z / 48.)))),
              1. + 1e-9);
          }
        check_at_least(
          "whose step is longer", longer / step, seed < 6 ? 1.999 : 1.499);
      }
  }

  // From the second call on, a StepLimit passes over most cells.
  DDG_TEST(repeated_step_limits)
  {
    for (unsigned int seed = 0; seed < 30; seed += seed_stride)
      {
        set_context("seed " + std::to_string(seed));
        CoupledCase setup(seed, false);
        if (seed % 2 == 0)
          setup.equation.set_diffusion([=](const Point<2> &x, const double t) {
            return 1.01 + std::sin(seed * x[0] + 3. * x[1] + 9. * t);
          });
        const StepLimit<2> kept(setup.problem());
        for (const double time : {0., 0.3, 0.7})
          check_close(
            "a limit is the same however often it was asked for",
            kept.bound_limit(setup.base.bounds, time),
            StepLimit<2>(setup.problem()).bound_limit(setup.base.bounds, time),
            1e-13);
      }
  }
} // namespace
