#include "problem_grid.h"

#include "change_watcher.h"
#include "formula/resolving_rule.h"
#include "local_laws.h"
#include "model/analysis/mesh_surveys.h"
#include "quadrature_positions.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * Tells a Grid what an equation makes of its cells: their capacities, their
     * symmetry and their contacts.
     */
    template <int dim>
    class MediumOfEquation : public Medium<dim>
    {
    public:
      explicit MediumOfEquation(const Equation<dim> &equation)
        : equation(equation)
        , watcher(equation)
      {
        const Terms terms     = equation.terms();
        this->is_axisymmetric = terms.is_axisymmetric;
        this->is_spherical    = terms.is_spherical;
        this->has_capacity    = has_linear_capacity(terms);
        for (const auto &contact : LocalLaws<dim>::of(equation).contacts)
          for (const unsigned int first : contact.first)
            for (const unsigned int second : contact.second)
              this->contacts.insert(std::minmax(first, second));
      }

      std::vector<double>
      capacities(const Grid<dim>    &grid,
                 const Simplex<dim> &simplex) const override
      {
        PointList<dim> points;
        add_cell_points(grid, grid[grid.places[simplex.index]], points);
        std::vector<double> c = TermSampler<dim>(equation, Term::content)
                                  .values(points.positions(), nullptr, 0.);
        for (std::size_t q = 0; q < c.size(); ++q)
          AssertThrow(c[q] > 0. && std::isfinite(c[q]),
                      ExcInvalidInput("The capacity is ",
                                      c[q],
                                      " at ",
                                      to_string(points.positions().point(q)),
                                      ". It must be positive and finite."));
        follow_fields(grid, grid.places[simplex.index], c);
        return c;
      }

      bool
      has_changed() override
      {
        return watcher.has_changed() && watcher.was_in(Term::content);
      }

      void
      forget() override
      {
        watcher.forget();
      }

    private:
      /** Where a field has several pieces in the cell at @p place, replace the
       * samples @p c by the capacity's projection. That is drawn towards its
       * mean until it lies within the capacity's range. */
      void
      follow_fields(const Grid<dim>     &grid,
                    const unsigned int   place,
                    std::vector<double> &c) const
      {
        const SharedOutlines outlines =
          DescribedEquation<dim>::outlines_of(equation, Term::content);
        const IntervalProgram *formula =
          outlines ? outlines->on(grid[place].material) : nullptr;
        if (formula == nullptr || !formula->program.has_fields())
          return;

        const Element<dim> &element = grid.element;
        const CellMap<dim>  map     = grid.map(grid[place]);
        Unknowns            moments = element.zeros();
        Interval            range   = empty_interval;
        bool                is_cut  = false;
        for (unsigned int p = place; p < grid.cell_end(place); ++p)
          {
            const ResolvingRule rule(*formula, region_of(grid[p].patch(), 0.));
            is_cut |= !rule.outposts.empty();
            for (const auto &point : rule.points)
              {
                double l[dim + 1];
                std::copy_n(point.barycentric.begin(), dim + 1, l);
                const Coordinates<dim> x =
                  element.parts[grid[p].part].position(l);
                const Unknowns basis = element.values_at(x);

                // A content that is a multiple of u keeps its own outlines.
                Place at           = point.place;
                at[u_index]        = 1.;
                const double value = formula->program.value_at(
                               at, 0, formula->program.instructions.size() - 1),
                             weight = element.parts[grid[p].part].share *
                                      point.weight * grid.density(map, x);
                if (!(value > 0.))
                  formula->program.check_fields(at);
                AssertThrow(
                  value > 0. && std::isfinite(value),
                  ExcInvalidInput("The capacity is ",
                                  value,
                                  " at ",
                                  to_string(point_of<dim>(point.place)),
                                  ". It must be positive and finite."));
                range = hull(range, value);
                for (unsigned int i = 0; i < basis.size(); ++i)
                  moments[i] += weight * value * basis[i];
              }
          }
        if (!is_cut)
          return;

        std::vector<double> densities;
        for (const auto &point : element.rule)
          densities.push_back(grid.density(map, point.x));
        const Measure<dim> measure(element, densities);
        const auto         projection = measure.source_with(moments);
        const double       mean =
          std::clamp(measure.mean(measure.apply_inverse_mass(moments)),
                     range.lower,
                     range.upper);
        // Take the largest theta for which mean + theta (projection - mean)
        // lies within the range at all points.
        double theta = 1.;
        for (std::size_t q = 0; q < c.size(); ++q)
          if (const double offset = projection[q] - mean; offset != 0.)
            theta = std::min(
              theta,
              ((offset > 0. ? range.upper : range.lower) - mean) / offset);
        for (std::size_t q = 0; q < c.size(); ++q)
          c[q] = mean + theta * (projection[q] - mean);
      }

      const Equation<dim> &equation;
      ChangeWatcher<dim>   watcher;
    };
  } // namespace

  template <int dim>
  std::shared_ptr<const Grid<dim>>
  grid_of(const Problem<dim> &problem)
  {
    if (core_of(problem).grid)
      return core_of(problem).grid;
    return std::make_shared<const Grid<dim>>(
      problem.mapping(),
      problem.dof_handler(),
      std::make_unique<MediumOfEquation<dim>>(problem.equation()));
  }

  template std::shared_ptr<const Grid<1>>
  grid_of(const Problem<1> &);
  template std::shared_ptr<const Grid<2>>
  grid_of(const Problem<2> &);
  template std::shared_ptr<const Grid<3>>
  grid_of(const Problem<3> &);
} // namespace DDG::internal
