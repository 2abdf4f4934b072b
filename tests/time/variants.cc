#include <ddg/time/paper_theorems.h>
#include <ddg/time/step_limit.h>

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/dofs/dof_accessor.h>

#include <deal.II/fe/fe.h>

#include <deal.II/grid/tria_description.h>

#include "support/fixtures.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  Scheme
  make_scheme(const Variant variant, const FaceLength face_length)
  {
    Scheme scheme      = paper_scheme();
    scheme.variant     = variant;
    scheme.face_length = face_length;
    return scheme;
  }

  struct Reference
  {
    const char         *mesh;
    Scheme              scheme;
    double              bound_limit, stability_limit;
    std::vector<double> errors;
  };

  // For the heat equation, from an independent implementation of the scheme.
  DDG_TEST(variant_references)
  {
    const Scheme midpoint =
      make_scheme(Variant::interface_correction, FaceLength::midpoint);
    const Scheme ray =
      make_scheme(Variant::interface_correction, FaceLength::ray);
    const Scheme original = make_scheme(Variant::original, FaceLength::height);
    const Scheme symmetric =
      make_scheme(Variant::symmetric, FaceLength::height);
    const Scheme nonsymmetric =
      make_scheme(Variant::nonsymmetric, FaceLength::height);

    const std::vector<Reference> references = {
      {"square", midpoint, 6.254672e-5, 4.26e-5, {1.215e-3, 1.954e-4}},
      {"square", ray, 2.640760e-5, 2.21e-5, {1.215e-3, 1.422e-4}},
      {"square", original, 8.851756e-5, 4.61e-5, {1.117e-3, 1.537e-4}},
      {"square", symmetric, 8.851756e-5, 5.51e-5, {1.087e-3, 1.556e-4}},
      {"square", nonsymmetric, 8.851756e-5, 3.84e-5, {1.138e-3, 1.522e-4}},
      {"square-obtuse", midpoint, 2.542890e-5, 2.02e-5, {1.079e-3, 1.763e-4}},
      {"square-obtuse", ray, 1.096822e-5, 1.03e-5, {1.123e-3, 1.450e-4}},
      {"square-obtuse", original, 4.094673e-5, 2.40e-5, {1.038e-3, 1.509e-4}},
      {"square-obtuse", symmetric, 4.094673e-5, 2.83e-5, {1.007e-3, 1.513e-4}},
      {"square-obtuse",
       nonsymmetric,
       4.094673e-5,
       2.02e-5,
       {1.063e-3, 1.505e-4}}};

    ExactCase heat = heat_case();
    for (const Reference &reference : references)
      {
        heat.scheme = reference.scheme;
        check_errors(
          "the errors", heat, reference.mesh, reference.errors, 0.01);

        const Space             space(reference.mesh, 0, true);
        const ParsedEquation<2> equation("1");
        const StepLimit<2>      limit({space.mapping,
                                       space.dof_handler,
                                       equation,
                                       {},
                                       {},
                                       reference.scheme});
        check_close("the bound limit",
                    limit.bound_limit({-1., 1.}, 0.),
                    reference.bound_limit,
                    5e-7);
        check_close("the stability limit",
                    limit.stability_limit({-1., 1.}, 0.),
                    reference.stability_limit,
                    0.05);
      }

    heat.scheme         = midpoint;
    heat.scheme.limiter = false;
    check_errors(
      "and without the limiter", heat, "square", {1.057e-3, 1.943e-4}, 0.01);
  }

  // The largest entry of M L - (M L)^T, over that of M L.
  double
  asymmetry(const Space &space, Stage<2> &stage)
  {
    const FiniteElement<2> &fe = space.dof_handler.get_fe();
    const QGaussSimplex<2>  rule(3);

    std::vector<SolutionVector> columns =
      operator_columns(stage, space.dof_handler.n_dofs());
    for (SolutionVector &column : columns)
      {
        const SolutionVector rate = column;
        column                    = 0.;
        for (const auto &cell : space.dof_handler.active_cell_iterators())
          for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
            for (unsigned int j = 0; j < fe.n_dofs_per_cell(); ++j)
              if (rate(cell->dof_index(j)) != 0.)
                for (unsigned int q = 0; q < rule.size(); ++q)
                  column(cell->dof_index(i)) +=
                    cell->measure() * rule.weight(q) *
                    fe.shape_value(i, rule.point(q)) *
                    fe.shape_value(j, rule.point(q)) * rate(cell->dof_index(j));
      }

    double largest = 0., difference = 0.;
    for (unsigned int i = 0; i < columns.size(); ++i)
      for (unsigned int j = 0; j < columns.size(); ++j)
        {
          largest = max_of(largest, std::abs(columns[j](i)));
          difference =
            max_of(difference, std::abs(columns[j](i) - columns[i](j)));
        }
    return difference / largest;
  }

  DDG_TEST(symmetry)
  {
    Random random(8);
    for (unsigned int trial = 0; trial < 8; ++trial)
      {
        const unsigned int degree = trial < 6 ? 2 : 1;
        const Space        space(
          random, Space::Shape(trial / 2 % 3), trial % 2 == 0, degree);
        const ParsedEquation<2> equation(trial == 0 ? "1" :
                                                      random_tensor(random));
        const auto              measure = [&](const Variant variant) {
          Stage<2> stage({space.mapping,
                          space.dof_handler,
                          equation,
                          space.dirichlet("0"),
                          {},
                          make_scheme(variant, FaceLength(trial % 3))});
          return asymmetry(space, stage);
        };

        if (degree == 1)
          check_at_most("degree one is the symmetric interior-penalty method",
                        measure(Variant::interface_correction),
                        1e-12);
        else
          {
            check_at_most("the symmetric variant is symmetric",
                          measure(Variant::symmetric),
                          1e-12);
            check_at_least("the default is not",
                           measure(Variant::interface_correction),
                           1e-3);
          }
      }
  }

  DDG_TEST(second_order)
  {
    for (ExactCase exact_case :
         {ExactCase{
            "1", "", "exp(-2*t)*sin(x + y + 0.77)", false, 0., 2e-3, 2.},
          ExactCase{"0.01",
                    "u; 0",
                    "exp(-0.08*pi^2*t)*sin(2*pi*(x + y - t))",
                    true,
                    0.,
                    0.05}})
      {
        exact_case.degree   = 1;
        const double coarse = exact_case.solve("square-obtuse", 1).l2_error;
        check_close(
          "degree one is second order",
          std::log2(coarse / exact_case.solve("square-obtuse", 2).l2_error),
          2.,
          0.05);
      }
  }

  DDG_TEST(theorem_ranges)
  {
    const Space space("square", 0, true);
    const auto  set_up = [&](const FaceLength rule,
                            const double     beta0,
                            const double     beta1,
                            const char      *a,
                            const bool       limiter) {
      Scheme scheme  = make_scheme(Variant::interface_correction, rule);
      scheme.beta0   = beta0;
      scheme.beta1   = beta1;
      scheme.limiter = limiter;
      const ParsedEquation<2> equation(a);
      return Problem<2>(
               space.mapping, space.dof_handler, equation, {}, {}, scheme)
               .scheme()
               .beta0 == beta0;
    };

    check("the ends of the ranges are taken",
          set_up(FaceLength::midpoint, 1.5, 0.125, "1", true) &&
            set_up(FaceLength::ray, 0.5, 0.25, "u", true));
    check("without the limiter anything is",
          set_up(FaceLength::midpoint, 1., 0.05, "u", false));
    check_throws("midpoint's beta0", "9/4 - 6 Beta1", [&]() {
      set_up(FaceLength::midpoint, 1.49, 0.125, "1", true);
    });
    check_throws("ray's beta0", "3/2 - 4 Beta1", [&]() {
      set_up(FaceLength::ray, 0.99, 0.125, "1", true);
    });
    check_throws("a small beta1", "1/8 <= Beta1", [&]() {
      set_up(FaceLength::ray, 5., 0.12, "1", true);
    });
    check_throws("a large beta1", "Beta1 <= 1/4", [&]() {
      set_up(FaceLength::midpoint, 5., 0.26, "1", true);
    });
    check_throws("midpoint with a varying A", "constant diffusion", [&]() {
      set_up(FaceLength::midpoint, 5., 0.125, "1 + x", true);
    });
  }

  DDG_TEST(paper_theorems)
  {
    const QLobattoRadauSimplex rule;
    const auto                 weight_at = [&](const double x, const double y) {
      const auto &points = rule.get_points();
      const auto  found =
        std::find(points.begin(), points.end(), Point<2>(x, y));
      return found == points.end() ? 0. :
                                                     2. * rule.weight(found - points.begin());
    };
    for (const double weight :
         {weight_at(0., 0.), weight_at(1., 0.), weight_at(0., 1.)})
      check_close("a vertex has 2/81 of the area", weight, 2. / 81., 1e-15);
    check("the midpoints are among the points",
          weight_at(.5, 0.) * weight_at(0., .5) * weight_at(.5, .5) > 0.);
    check("there are 24, with positive weights",
          rule.size() == 24 &&
            std::all_of(rule.get_weights().begin(),
                        rule.get_weights().end(),
                        [](const double weight) { return weight > 0.; }));

    for (int i = 0; i <= 2; ++i)
      for (int j = 0; i + j <= 2; ++j)
        {
          double sum = 0.;
          for (unsigned int q = 0; q < rule.size(); ++q)
            sum += rule.weight(q) * std::pow(rule.point(q)[0], i) *
                   std::pow(rule.point(q)[1], j);
          check_close("quadratics are exact",
                      sum,
                      std::tgamma(i + 1) * std::tgamma(j + 1) /
                        std::tgamma(i + j + 3),
                      1e-14);
        }

    const Space acute("square", 0, true), obtuse("square-obtuse", 0, true);
    check_close(
      "Theorem 3.1", theorem_3_1_step(acute.triangulation), 1.865e-7, 5e-4);
    check("which is negative on an obtuse mesh",
          theorem_3_1_step(obtuse.triangulation) < 0.);

    // One right-angled cell, with an area of 1/2 and a least angle of 45
    // degrees.
    Triangulation<2> unit;
    CellData<2>      cell(3);
    cell.vertices = {0, 1, 2};
    unit.create_triangulation({{0., 0.}, {1., 0.}, {0., 1.}}, {cell}, {});
    check("and zero at a right angle", theorem_3_1_step(unit) == 0.);
    check_close("Theorem 3.2",
                theorem_3_2_step(unit, 0.01),
                0.5 * M_SQRT1_2 * (3. - std::sqrt(3.)) / 3. * 0.01 / 14.,
                1e-14);
    check_at_most("which lies below the sharp limit",
                  theorem_3_2_step(acute.triangulation, 2. / 81.),
                  2.640760e-5);
  }
} // namespace
