#include "problem_grid.h"

#include "change_watcher.h"
#include "local_laws.h"
#include "quadrature_positions.h"

namespace DDG::internal
{
  namespace
  {
    /** What an equation makes of the cells. */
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
        return c;
      }

      bool
      has_changed() override
      {
        return watcher.has_changed();
      }

      void
      forget() override
      {
        watcher.forget();
      }

    private:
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
