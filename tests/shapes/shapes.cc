#include <deal.II/base/quadrature_lib.h>

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_simplex_p.h>

#include "base/points.h"
#include "element/polynomial.h"
#include "support/checks.h"
#include "support/random.h"

namespace
{
  using namespace dealii;
  using namespace DDG::testing;
  namespace core = DDG::internal;

  template <int dim>
  std::vector<const core::Element<dim> *>
  all_elements()
  {
    std::vector<const core::Element<dim> *> all;
    for (const auto family :
         {core::Family::simplex, core::Family::complete, core::Family::tensor})
      for (unsigned int degree = 1;
           degree <= (family == core::Family::simplex ? 2 : 4);
           ++degree)
        all.push_back(&core::Element<dim>::get(family, degree));
    return all;
  }

  template <int dim>
  std::unique_ptr<FiniteElement<dim>>
  element_of(const core::Element<dim> &element)
  {
    if (!element.is_cube())
      return std::make_unique<FE_SimplexDGP<dim>>(element.degree);
    if (element.is_nodal())
      return std::make_unique<FE_DGQ<dim>>(element.degree);
    return std::make_unique<FE_DGP<dim>>(element.degree);
  }

  /** deal.II's integral of @p f over the reference cell, per unit of its
   * volume. */
  template <int dim, typename F>
  double
  reference_mean(const core::Element<dim> &element, const F &f)
  {
    const Quadrature<dim> rule = element.is_cube() ?
                                   Quadrature<dim>(QGauss<dim>(5)) :
                                   QWitherdenVincentSimplex<dim>(3);
    double                sum = 0., volume = 0.;
    for (unsigned int q = 0; q < rule.size(); ++q)
      {
        sum += rule.weight(q) * f(rule.point(q));
        volume += rule.weight(q);
      }
    return sum / volume;
  }

  template <int dim>
  void
  check_shapes()
  {
    Random random(dim);
    for (const auto *one : all_elements<dim>())
      {
        const auto &element = *one;
        set_context(element_of(element)->get_name());
        const auto fe = element_of(element);
        check("the basis has the element's size",
              element.basis.size() == fe->n_dofs_per_cell());
        for (const auto &point : element.rule)
          for (unsigned int i = 0; i < element.basis.size(); ++i)
            {
              const Point<dim> x = core::as_point(point.x);
              check_at_most("and its values",
                            std::abs(point.values[i] - fe->shape_value(i, x)),
                            element.degree > 2 ? 1e-12 : 1e-14);
              check_at_most(
                "and its gradients",
                (core::as_point(point.gradients[i]) - fe->shape_grad(i, x))
                  .norm(),
                element.degree > 2 ? 1e-11 : 1e-13);
            }

        const ReferenceCell cell = fe->reference_cell();
        for (const unsigned int f : cell.face_indices())
          for (unsigned int k = 0; k < dim; ++k)
            check_at_most(
              "a facet's function vanishes on deal.II's face",
              std::abs(element.facets[f].function(
                element.vertices[cell.face_to_cell_vertices(f, k, 1)])),
              0.);

        Tensor<1, dim> slope;
        for (unsigned int d = 0; d < dim; ++d)
          slope[d] = random.uniform(-2., 2.);
        const auto quartic = [&](const Point<dim> &x) {
          return std::pow(0.3 + slope * x,
                          element.has_proof() ? 4 : 2 * element.degree);
        };
        double sum = 0.;
        for (const auto &point : element.rule)
          sum += point.weight * quartic(core::as_point(point.x));
        check_close("the rule has twice the degree",
                    sum,
                    reference_mean(element, quartic),
                    1e-13);
      }
  }

  DDG_TEST(shapes_match_elements)
  {
    check_shapes<2>();
    check_shapes<3>();
  }

  template <int dim>
  void
  check_measures()
  {
    Random random(dim);
    for (const auto *one : all_elements<dim>())
      {
        const auto &element = *one;
        set_context(element_of(element)->get_name());
        const auto                      fe     = element_of(element);
        const core::AffineFunction<dim> radius = {0.2, {{1., 0.5}}};
        std::vector<double>             radii;
        for (const auto &point : element.rule)
          radii.push_back(radius(point.x));
        const core::Measure<dim> measure(
          element, radii, std::vector(element.rule.size(), 3.));

        core::Unknowns u = element.zeros();
        for (unsigned int i = 0; i < element.basis.size(); ++i)
          u[i] = random.uniform(1., 2.);
        const double total =
                       reference_mean(element,
                                      [&](const Point<dim> &x) {
                                        return 3. * radius(core::as_array(x));
                                      }),
                     content =
                       reference_mean(element, [&](const Point<dim> &x) {
                         double value = 0.;
                         for (unsigned int i = 0; i < element.basis.size(); ++i)
                           value += u[i] * fe->shape_value(i, x);
                         return 3. * radius(core::as_array(x)) * value;
                       });
        check_close("the total has both weights", measure.total, total, 1e-13);
        check_close("so has the mean", measure.mean(u), content / total, 1e-13);

        const core::Unknowns moments = measure.apply_mass(u);
        check_close("and the mass matrix",
                    std::inner_product(
                      moments.begin(), moments.end(), element.one.begin(), 0.),
                    content,
                    1e-13);
        const auto recovered = measure.apply_inverse_mass(moments);
        for (unsigned int i = 0; i < element.basis.size(); ++i)
          check_close("whose inverse undoes it", recovered[i], u[i], 1e-12);
      }
  }

  DDG_TEST(weighted_measures)
  {
    check_measures<2>();
    check_measures<3>();
  }

  DDG_TEST(tetrahedron_extrema)
  {
    constexpr int           n = 24;
    const core::Element<3> &element =
      core::Element<3>::get(core::Family::simplex);
    std::vector<core::Unknowns> grid;
    for (int i = 0; i <= n; ++i)
      for (int j = 0; i + j <= n; ++j)
        for (int k = 0; i + j + k <= n; ++k)
          grid.push_back(
            element.point_at({{1. * i / n, 1. * j / n, 1. * k / n}}, 0.)
              .values);

    Random random(5);
    for (unsigned int trial = 0; trial < 600; trial += seed_stride)
      {
        // Raised edges put the peak on a face or inside, and equal values make
        // ridges.
        core::Polynomial<3> u(core::Measure<3>::uniform(element));
        for (unsigned int i = 0; i < u.unknowns.size(); ++i)
          u.unknowns[i] =
            trial % 3 == 0 ? random.below(3) / 2. :
            trial % 3 == 1 ? random.uniform() :
                             0.3 * random.uniform() + (i < 4 ? 0. : 0.7);

        double lowest = HUGE_VAL, highest = -HUGE_VAL;
        for (const auto &values : grid)
          {
            lowest  = min_of(lowest, u.value(values));
            highest = max_of(highest, u.value(values));
          }
        const auto exact = exact_extrema(u), outer = enclosure(u);
        check_at_most("no sample lies beyond the extrema",
                      max_of(exact.lowest - lowest, highest - exact.highest),
                      1e-14);
        check_at_most("and some come as close as the grid allows",
                      max_of(lowest - exact.lowest, exact.highest - highest),
                      4. / (n * n));
        check_at_most(
          "the enclosure holds them",
          max_of(outer.lowest - exact.lowest, exact.highest - outer.highest),
          1e-14);
      }
  }
} // namespace
