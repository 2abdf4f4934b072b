#include <deal.II/base/quadrature_lib.h>

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_simplex_p.h>

#include "base/points.h"
#include "scheme/polynomial.h"
#include "support/checks.h"
#include "support/random.h"

namespace
{
  using namespace dealii;
  using namespace DDG::testing;
  namespace core = DDG::internal;

  template <int dim>
  bool
  is_simplex(const core::Shape<dim> &shape)
  {
    return shape.vertices.size() == dim + 1;
  }

  template <int dim>
  std::unique_ptr<FiniteElement<dim>>
  element_of(const core::Shape<dim> &shape)
  {
    if (is_simplex(shape))
      return std::make_unique<FE_SimplexDGP<dim>>(shape.degree);
    return std::make_unique<FE_DGP<dim>>(shape.degree);
  }

  /** deal.II's integral of @p f over the reference cell, per unit of its
   * volume. */
  template <int dim, typename F>
  double
  reference_mean(const core::Shape<dim> &shape, const F &f)
  {
    const Quadrature<dim> rule =
      is_simplex(shape) ? Quadrature<dim>(QWitherdenVincentSimplex<dim>(3)) :
                          QGauss<dim>(3);
    double sum = 0., volume = 0.;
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
    for (const auto &shape : core::Shape<dim>::all())
      {
        set_context(shape.name);
        const auto element = element_of(shape);
        check("the basis has the element's size",
              shape.basis.size() == element->n_dofs_per_cell());
        for (const auto &point : shape.rule)
          for (unsigned int i = 0; i < shape.basis.size(); ++i)
            {
              const Point<dim> x = core::as_point(point.x);
              check_at_most(
                "and its values",
                std::abs(point.values[i] - element->shape_value(i, x)),
                1e-14);
              check_at_most(
                "and its gradients",
                (core::as_point(point.gradients[i]) - element->shape_grad(i, x))
                  .norm(),
                1e-13);
            }

        const ReferenceCell cell = element->reference_cell();
        for (const unsigned int f : cell.face_indices())
          for (unsigned int k = 0; k < dim; ++k)
            check_at_most(
              "a facet's function vanishes on deal.II's face",
              std::abs(shape.facets[f].function(
                shape.vertices[cell.face_to_cell_vertices(f, k, 1)])),
              0.);

        Tensor<1, dim> slope;
        for (unsigned int d = 0; d < dim; ++d)
          slope[d] = random.uniform(-2., 2.);
        const auto quartic = [&](const Point<dim> &x) {
          return std::pow(0.3 + slope * x, 4);
        };
        double sum = 0.;
        for (const auto &point : shape.rule)
          sum += point.weight * quartic(core::as_point(point.x));
        check_close("the rule has degree four",
                    sum,
                    reference_mean(shape, quartic),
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
    for (const auto &shape : core::Shape<dim>::all())
      {
        set_context(shape.name);
        const auto                      element = element_of(shape);
        const core::AffineFunction<dim> radius  = {0.2, {{1., 0.5}}};
        std::vector<double>             radii;
        for (const auto &point : shape.rule)
          radii.push_back(radius(point.x));
        const core::Measure<dim> measure(
          shape, radii, std::vector(shape.rule.size(), 3.));

        core::Unknowns<dim> u = {};
        for (unsigned int i = 0; i < shape.basis.size(); ++i)
          u[i] = random.uniform(1., 2.);
        const double total =
                       reference_mean(shape,
                                      [&](const Point<dim> &x) {
                                        return 3. * radius(core::as_array(x));
                                      }),
                     content = reference_mean(shape, [&](const Point<dim> &x) {
                       double value = 0.;
                       for (unsigned int i = 0; i < shape.basis.size(); ++i)
                         value += u[i] * element->shape_value(i, x);
                       return 3. * radius(core::as_array(x)) * value;
                     });
        check_close("the total has both weights", measure.total, total, 1e-13);
        check_close("so has the mean", measure.mean(u), content / total, 1e-13);

        core::Unknowns<dim> moments = {};
        for (unsigned int i = 0; i < u.size(); ++i)
          moments[i] =
            std::inner_product(u.begin(), u.end(), measure.mass[i].begin(), 0.);
        check_close("and the mass matrix",
                    std::inner_product(
                      moments.begin(), moments.end(), shape.one.begin(), 0.),
                    content,
                    1e-13);
        const auto recovered = measure.apply_inverse_mass(moments);
        for (unsigned int i = 0; i < shape.basis.size(); ++i)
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
    constexpr int                  n     = 24;
    const core::Shape<3>          &shape = *core::Shape<3>::find(4);
    std::vector<core::Unknowns<3>> grid;
    for (int i = 0; i <= n; ++i)
      for (int j = 0; i + j <= n; ++j)
        for (int k = 0; i + j + k <= n; ++k)
          grid.push_back(
            shape.point_at({{1. * i / n, 1. * j / n, 1. * k / n}}, 0.).values);

    Random random(5);
    for (unsigned int trial = 0; trial < 600; trial += seed_stride)
      {
        // Raised edges put the peak on a face or inside, and equal values make
        // ridges.
        core::Polynomial<3> u = {&core::Measure<3>::uniform(shape)};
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
