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
      return {&measure(cell), u.on(cell).copy()};
    }

    void
    evaluate(const Polynomial<dim> &own, double *values) const
    {
      for (std::size_t q = 0; q < n_points; ++q)
        values[q] = own.value(grid.element.rule[q].values);
    }

    /** As project_values(), given one cell's @p values. */
    Polynomial<dim>
    project(const double *values, const std::size_t cell) const
    {
      return project_values(measure(cell), values);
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
      grid.update_ghost_cells(values, n_points);
    }

    const Grid<dim>  &grid;
    const CellGraph  &graph;
    const std::size_t n_points, n_unknowns;
  };
} // namespace DDG::internal

#endif
