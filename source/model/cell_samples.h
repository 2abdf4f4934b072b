#ifndef ddg_model_cell_samples_h
#define ddg_model_cell_samples_h

#include "element/polynomial.h"
#include "grid/fine_rule.h"
#include "grid/mapped_cell.h"
#include "grid/regional_function.h"
#include "model/analysis/enclosure.h"

namespace DDG::internal
{
  /** Samples a function on one cell after the other, closely enough for its
   * jumps and small features. */
  template <int dim>
  class CellSamples
  {
  public:
    /**
     * A point of a cell's rule, with the basis there. The weights sum to one.
     */
    struct Point
    {
      Coordinates<dim> x;
      double           weight;
      Unknowns         basis;
    };

    CellSamples(const Element<dim>          &element,
                const dealii::Function<dim> &function)
      : element(element)
      , function(function)
      , enclosure(Datum<dim>(function))
    {
      for (const auto &simplex : element.cover)
        for (const auto &point : sampler.points)
          usual.push_back(point_in(simplex, point.barycentric, point.weight));
      usual_tests = Tests(usual);
      if (!element.is_quadratic())
        usual_tests.find_mass(usual);
    }

    /**
     * Find the points() of a @p cell and the `values` there. A simplex in which
     * the function has a feature gets a rule that resolves it.
     */
    void
    sample(const MappedCell<dim> &cell, const unsigned int material)
    {
      values.clear();
      special.clear();
      const std::size_t n = sampler.points.size();
      for (std::size_t k = 0; k < element.cover.size(); ++k)
        {
          const Patch<dim, dim> simplex = cell.patch(element.cover[k]);
          const auto            rule =
            enclosure.resolve(simplex, material, !element.is_quadratic());
          if (rule && special.empty())
            special.assign(usual.begin(), usual.begin() + k * n);
          if (rule)
            for (const auto &point : rule->points)
              special.push_back(
                point_in(element.cover[k], point.barycentric, point.weight));
          else if (!special.empty())
            special.insert(special.end(),
                           usual.begin() + k * n,
                           usual.begin() + (k + 1) * n);

          const std::vector<double> &own =
            rule ? enclosure.values_at(*rule, material, 0.) :
                   sampler.sample(on_material(function, material),
                                  simplex,
                                  "The initial value");
          values.insert(values.end(), own.begin(), own.end());
        }
      if (!special.empty())
        special_tests = Tests(special);
    }

    /** The plain L2 projection of some values at the points. It is relative to
     * the one that weighs most, so that a constant comes out exactly, and a
     * tiny feature is not lost in the rounding of its surroundings. */
    Unknowns
    project(const std::vector<double> &given) const
    {
      Unknowns          moments = element.zeros();
      const std::size_t n       = given.size();
      const Tests      &tests   = special.empty() ? usual_tests : special_tests;
      const double      one     = 1.;
      variation.resize(n);
      combine_arrays(
        n, -given[tests.heaviest], 1, &one, given.data(), variation.data());
      for (unsigned int i = 0; i < moments.size(); ++i)
        moments[i] = dot_product(n, &tests.values[i * n], variation.data());

      Unknowns projection =
        tests.mass.n_rows > 0 ?
          tests.mass.solve(moments) :
          Measure<dim>::uniform(element).apply_inverse_mass(moments);
      for (unsigned int i = 0; i < projection.size(); ++i)
        projection[i] += given[tests.heaviest] * element.one[i];
      return projection;
    }

    /** The same, with the mean that they have under a @p measure, whose density
     * is `density_at(x)`. */
    template <typename DensityAt>
    Polynomial<dim>
    project(const std::vector<double> &given,
            const Measure<dim>        &measure,
            const DensityAt           &density_at) const
    {
      Polynomial<dim> own = {&measure, project(given)};
      if (measure.is_even && element.is_quadratic())
        return own;

      // The measure knows the mean of a polynomial, so only the rest is summed.
      // But the points may not suffice for the polynomial itself, which is
      // needed only under a capacity that varies.
      const auto &c         = measure.capacities;
      const bool  sums_rest = element.is_quadratic() ||
                             !std::equal(c.begin() + 1, c.end(), c.begin());
      double rest = 0., total = 0.;
      for (std::size_t q = 0; q < given.size(); ++q)
        {
          const Point &point  = points()[q];
          const double weight = point.weight * density_at(point.x);
          rest += weight *
                  (given[q] - (sums_rest ? own.value(point.basis) : given[0]));
          total += weight;
        }
      const auto [least, most] =
        std::minmax_element(given.begin(), given.end());
      shift_mean(own,
                 std::clamp((sums_rest ? mean(own) : given[0]) +
                              (*least == *most ? 0. : rest / total),
                            *least,
                            *most));
      return own;
    }

    const std::vector<Point> &
    points() const
    {
      return special.empty() ? usual : special;
    }

    /** The function's values at the points of the last cell. */
    std::vector<double> values;

  private:
    /** The test functions of a projection, at the points of one rule. */
    struct Tests
    {
      Tests() = default;

      explicit Tests(const std::vector<Point> &points)
      {
        for (unsigned int i = 0; i < points[0].basis.size(); ++i)
          for (const Point &point : points)
            values.push_back(point.weight * point.basis[i]);
        for (std::size_t q = 0; q < points.size(); ++q)
          heaviest = points[q].weight > points[heaviest].weight ? q : heaviest;
      }

      void
      find_mass(const std::vector<Point> &points)
      {
        const std::size_t n = points[0].basis.size();
        mass                = {n, n};
        for (const Point &point : points)
          for (std::size_t i = 0; i < n; ++i)
            add_multiple(i + 1,
                         point.weight * point.basis[i],
                         point.basis.begin(),
                         mass[i]);
        mass.eliminate();
      }

      /** One basis function after the other, times the weights. */
      std::vector<double> values;
      std::size_t         heaviest = 0;

      /** A fine rule is not exact for the products of all elements. With its
       * own mass matrix, a polynomial still stays as it is. */
      DenseMatrix mass;
    };

    template <typename Barycentric>
    Point
    point_in(const typename Element<dim>::Subsimplex &simplex,
             const Barycentric                       &barycentric,
             const double                             weight) const
    {
      double l[dim + 1];
      std::copy_n(std::begin(barycentric), dim + 1, l);
      const Coordinates<dim> x = simplex.position(l);
      return {x, weight / element.cover.size(), element.values_at(x)};
    }

    const Element<dim>          &element;
    const dealii::Function<dim> &function;
    const Enclosure<dim>         enclosure;
    FineSampler<dim>             sampler;
    /**
     * The points of most cells, and those of the last one if it needed others.
     */
    std::vector<Point>          usual, special;
    Tests                       usual_tests, special_tests;
    mutable std::vector<double> variation;
  };
} // namespace DDG::internal

#endif
