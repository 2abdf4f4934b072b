#include "initial_state.h"

#include <ddg/operators/solution_tools.h>

#include "grid/cell_values.h"
#include "model/analysis/capacities.h"
#include "model/cell_samples.h"

namespace DDG::internal
{
  namespace
  {
    // The projection of sampled values under the cell's Measure. A constant is
    // set directly, so that it is exact.
    template <int dim>
    Polynomial<dim>
    project_with_density(const CellSamples<dim>    &samples,
                         const std::vector<double> &values,
                         const Grid<dim>           &grid,
                         const unsigned int         place)
    {
      if (std::equal(values.begin() + 1, values.end(), values.begin()))
        {
          Polynomial<dim> level(grid.measure(grid[place]));
          shift_mean(level, values[0]);
          return level;
        }
      const CellMap<dim> map = grid.map(grid[place]);
      return samples.project(
        values, grid.measure(grid[place]), [&](const Coordinates<dim> &x) {
          return grid.density(map, x);
        });
    }

    // The content of the sampled u on one cell; see project_initial_state().
    // One projection serves if the law is the same at all points. Otherwise the
    // mean is kept between those of the least and the greatest sample's
    // contents.
    template <int dim>
    Polynomial<dim>
    project_content(const CellSamples<dim> &samples,
                    ContentEngine<dim>     &engine,
                    const std::size_t       cell)
    {
      const RuleValues<dim>     &rule = engine.rule;
      const std::vector<double> &u    = samples.values;
      std::vector<unsigned int>  points(rule.n_points);
      std::iota(points.begin(), points.end(), cell * rule.n_points);

      const auto [least, most] = std::minmax_element(u.begin(), u.end());
      const std::vector<double>
        low  = engine.law(points, std::vector<double>(points.size(), *least)),
        high = engine.law(points, std::vector<double>(points.size(), *most));
      if (*least == *most)
        return rule.project(low.data(), cell);

      const auto under_law_of = [&](const unsigned int point) {
        return project_with_density(
          samples,
          engine.law(std::vector<unsigned int>(u.size(), point), u),
          rule.grid,
          rule.graph.places[cell]);
      };
      if (std::equal(low.begin() + 1, low.end(), low.begin()) &&
          std::equal(high.begin() + 1, high.end(), high.begin()))
        return under_law_of(points[0]);

      std::vector<double> values;
      for (std::size_t q = 0; q < points.size(); ++q)
        values.push_back(
          under_law_of(points[q]).value(rule.grid.element.rule[q].values));
      Polynomial<dim> own = rule.project(values.data(), cell);
      shift_mean(own,
                 clamp(mean(own),
                       mean(rule.project(low.data(), cell)),
                       mean(rule.project(high.data(), cell))));
      return own;
    }
  } // namespace

  template <int dim>
  void
  project_initial_state(StageParts<dim>             &parts,
                        const dealii::Function<dim> &function,
                        SolutionVector              &state)
  {
    const Grid<dim> &grid        = *parts.grid;
    const auto      &mapping     = parts.problem.mapping();
    const auto      &dof_handler = parts.problem.dof_handler();
    if (!grid.is_uneven && !parts.content)
      return project(mapping, dof_handler, function, state);

    if (parts.content)
      {
        const Interval range =
          Enclosure<dim>(Datum<dim>(function))
            .on_cells(mapping, dof_handler.get_triangulation());
        const auto fault = find_content_fault(
          parts.problem.equation(), grid, range, function.get_time());
        AssertThrow(!fault, ExcInvalidInput("", *fault));
        parts.content->follow({}, function.get_time());
        parts.content->set_range(
          hull(range, parts.boundary_range.at(function.get_time())));
        parts.content->set_bounds(
          admissible_values(parts.problem, function.get_time()));
      }

    state.reinit(make_vector(dof_handler));
    const CellGraph &graph = parts.graph();
    CellSamples<dim> samples(grid.element, function);
    for (const auto &cell : owned_cells(dof_handler))
      {
        const unsigned int place = grid.places[cell->active_cell_index()];
        samples.sample({mapping, cell}, cell->material_id());
        grid[place].dofs.write(
          (parts.content ?
             project_content(samples, *parts.content, graph.cell_at[place]) :
             project_with_density(samples, samples.values, grid, place))
            .unknowns,
          state);
      }
    refresh_ghosts(grid.comm, state);
  }

  template void
  project_initial_state(StageParts<1> &,
                        const dealii::Function<1> &,
                        SolutionVector &);
  template void
  project_initial_state(StageParts<2> &,
                        const dealii::Function<2> &,
                        SolutionVector &);
  template void
  project_initial_state(StageParts<3> &,
                        const dealii::Function<3> &,
                        SolutionVector &);
} // namespace DDG::internal
