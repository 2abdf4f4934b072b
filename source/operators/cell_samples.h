#ifndef ddg_operators_cell_samples_h
#define ddg_operators_cell_samples_h

#include "analysis/enclosure.h"
#include "equation/regional_function.h"
#include "mesh/fine_rule.h"
#include "mesh/owned_cells.h"

namespace DDG::internal
{
  /** Samples a function on one cell after the other, closely enough for its
   * jumps and small features. */
  template <int dim>
  class CellSamples
  {
  public:
    /** The weights sum to one. */
    struct Point
    {
      Coordinates<dim> x;
      double           weight;
      Unknowns<dim>    basis;
    };

    CellSamples(const Shape<dim> &shape, const dealii::Function<dim> &function)
      : shape(shape)
      , function(function)
      , enclosure(Datum<dim>(function))
    {
      for (const auto &simplex : shape.cover)
        for (const auto &point : sampler.points)
          usual.push_back(point_in(simplex, point.barycentric, point.weight));
      weigh_basis(usual, usual_tests);
    }

    void
    sample(const MappedCell<dim> &cell, const unsigned int material)
    {
      values.clear();
      special.clear();
      const std::size_t n = sampler.points.size();
      for (std::size_t k = 0; k < shape.cover.size(); ++k)
        {
          const Corners<dim> corners = cell.corners(shape.cover[k]);
          const auto         rule    = enclosure.resolve(corners, material);
          if (rule && special.empty())
            special.assign(usual.begin(), usual.begin() + k * n);
          if (rule)
            for (const auto &point : rule->points)
              special.push_back(
                point_in(shape.cover[k], point.barycentric, point.weight));
          else if (!special.empty())
            special.insert(special.end(),
                           usual.begin() + k * n,
                           usual.begin() + (k + 1) * n);

          const std::vector<double> &own =
            rule ? enclosure.values_at(*rule, material, 0.) :
                   sampler.sample(on_material(function, material),
                                  corners,
                                  "The initial value");
          if (k == 0)
            central = own.size() / 2;
          values.insert(values.end(), own.begin(), own.end());
        }
      weigh_basis(special, special_tests);
    }

    /** The plain L2 projection of some values at the points. It is relative to
     * a central one, so that a constant comes out exactly. */
    Unknowns<dim>
    project(const std::vector<double> &given) const
    {
      Unknowns<dim>              moments = {};
      const std::size_t          n       = given.size();
      const std::vector<double> &tests =
        special.empty() ? usual_tests : special_tests;
      const double one = 1.;
      variation.resize(n);
      combine_arrays(
        n, -given[central], 1, &one, given.data(), variation.data());
      for (unsigned int i = 0; i < moments.size(); ++i)
        moments[i] = dot_product(n, &tests[i * n], variation.data());

      Unknowns<dim> projection =
        Measure<dim>::uniform(shape).apply_inverse_mass(moments);
      for (unsigned int i = 0; i < projection.size(); ++i)
        projection[i] += given[central] * shape.one[i];
      return projection;
    }

    const std::vector<Point> &
    points() const
    {
      return special.empty() ? usual : special;
    }

    /** The function's, on the last cell. */
    std::vector<double> values;

  private:
    /** One basis function after the other, times the weights. */
    static void
    weigh_basis(const std::vector<Point> &points, std::vector<double> &tests)
    {
      tests.clear();
      for (unsigned int i = 0; i < n_nodes<dim>; ++i)
        for (const Point &point : points)
          tests.push_back(point.weight * point.basis[i]);
    }

    template <typename Barycentric>
    Point
    point_in(const typename Shape<dim>::Subsimplex &simplex,
             const Barycentric                     &barycentric,
             const double                           weight) const
    {
      double l[dim + 1];
      std::copy_n(std::begin(barycentric), dim + 1, l);
      const Coordinates<dim> x = simplex.position(l);
      return {x, weight / shape.cover.size(), shape.values_at(x)};
    }

    const Shape<dim>            &shape;
    const dealii::Function<dim> &function;
    const Enclosure<dim>         enclosure;
    FineSampler<dim>             sampler;
    std::vector<Point>           usual, special;
    std::vector<double>          usual_tests, special_tests;
    mutable std::vector<double>  variation;
    std::size_t                  central = 0;
  };
} // namespace DDG::internal

#endif
