#ifndef ddg_grid_rule_values_h
#define ddg_grid_rule_values_h

#include "cell_graph.h"

namespace DDG::internal
{
  /** Goes between the owned cells' unknowns and their values at the points of
   * the rule, cell after cell. Constants stay exact both ways. */
  template <int dim>
  class RuleValues
  {
  public:
    RuleValues(const Grid<dim> &grid, const CellGraph &graph)
      : grid(grid)
      , graph(graph)
      , n_points(grid.element.rule.size())
      , n_unknowns(graph.n_unknowns)
    {
      const Measure<dim> &uniform = Measure<dim>::uniform(grid.element);
      for (std::size_t q = 0; q < n_points; ++q)
        {
          std::array<double, most_cell_points<dim>> unit = {};
          unit[q]                                        = 1.;
          projections[q] = project_values(uniform, unit.data()).unknowns;
        }
    }

    /** Whether the values are just another basis. */
    bool
    are_unknowns() const
    {
      return n_points == n_unknowns;
    }

    const Measure<dim> &
    measure(const std::size_t cell) const
    {
      return grid.measure(grid[graph.places[cell]]);
    }

    Polynomial<dim>
    polynomial(const State &u, const std::size_t cell) const
    {
      return {&measure(cell), u.on(cell).as<Unknowns<dim>>()};
    }

    void
    evaluate(const Polynomial<dim> &own, double *values) const
    {
      const Unknowns<dim> rest = own.variation();
      for (std::size_t q = 0; q < n_points; ++q)
        values[q] =
          own.unknowns[0] +
          std::inner_product(
            rest.begin(), rest.end(), grid.element.rule[q].values.begin(), 0.);
    }

    /** As project_values(), given one cell's @p values. */
    Polynomial<dim>
    project(const double *values, const std::size_t cell) const
    {
      if (grid.is_uneven && !are_unknowns())
        return project_values(measure(cell), values);

      Polynomial<dim> own = {&measure(cell)};
      for (std::size_t q = 1; q < n_points; ++q)
        for (unsigned int i = 0; i < own.unknowns.size(); ++i)
          own.unknowns[i] += (values[q] - values[0]) * projections[q][i];
      for (unsigned int i = 0; i < own.unknowns.size(); ++i)
        own.unknowns[i] += values[0] * grid.element.one[i];
      return own;
    }

    /** For all owned cells, as a State of the given @p layout. */
    State
    project(const std::vector<double>                &values,
            const std::shared_ptr<const StateLayout> &layout) const
    {
      State u(layout);
      u.change_cells([&](const std::size_t cell, const auto &own) {
        own.assign(project(&values[cell * n_points], cell).unknowns);
      });
      return u;
    }

    /** Give @p values those of the ghosts, from their owners. */
    void
    update_ghosts(std::vector<double> &values) const
    {
      if (graph.comm.is_alone())
        return;
      std::vector<std::array<double, most_cell_points<dim>>> by_cell(
        graph.n_owned);
      for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
        std::copy_n(&values[cell * n_points], n_points, by_cell[cell].begin());
      graph.update_ghosts(by_cell);
      values.resize(graph.size() * n_points);
      for (std::size_t cell = graph.n_owned; cell < graph.size(); ++cell)
        std::copy_n(by_cell[cell].begin(), n_points, &values[cell * n_points]);
    }

    const Grid<dim>  &grid;
    const CellGraph  &graph;
    const std::size_t n_points, n_unknowns;

    /** For each point, the polynomial of its unit value. */
    std::array<Unknowns<dim>, most_cell_points<dim>> projections = {};
  };
} // namespace DDG::internal

#endif
