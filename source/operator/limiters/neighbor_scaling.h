#ifndef ddg_operator_limiters_neighbor_scaling_h
#define ddg_operator_limiters_neighbor_scaling_h

#include "grid/grid.h"
#include "grid/state.h"

namespace DDG::internal
{
  /**
   * The slope limiter for elements that have no TVB limiter, in place and on
   * all ranks together.
   *
   * A cell may reach gamma times as far from its mean as the averages with its
   * neighbours' means do, plus M times its diameter squared. One that goes
   * further at the centre of an inner facet is scaled about its mean, until it
   * does so nowhere. The most that this changes each cell is noted in @p
   * changes, by active index.
   */
  template <int dim>
  void
  scale_into_neighbors(const Grid<dim>     &grid,
                       const State         &state,
                       const TVBSettings   &settings,
                       const double         round_off,
                       std::vector<double> &changes)
  {
    const Element<dim>   &element = grid.element;
    std::vector<Unknowns> at_centres;
    for (const auto &facet : element.facets)
      {
        dealii::Point<dim> sum;
        for (const unsigned int v : facet.vertices)
          sum += as_point(element.vertices[v]);
        at_centres.push_back(
          element.values_at(as_array(sum / double(facet.vertices.size()))));
      }

    std::vector<double> means;
    for (std::size_t cell = 0; cell < grid.n_owned_cells; ++cell)
      means.push_back(grid.measure(grid[grid.first_places[cell]])
                        .mean(state.on(cell).copy()));
    grid.update_ghost_cells(means);

    for (std::size_t cell = 0; cell < grid.n_owned_cells; ++cell)
      {
        const Simplex<dim>   &first  = grid[grid.first_places[cell]];
        const Polynomial<dim> before = {&grid.measure(first),
                                        state.on(cell).copy()};
        const double          m      = means[cell];
        Interval              around = {m, m}, on_facets = around;
        for (unsigned int place = grid.first_places[cell];
             place < grid.first_places[cell + 1];
             ++place)
          for (unsigned int f = 0; f < element.n_outer_faces; ++f)
            if (const Simplex<dim> &own = grid[place]; !own.at_boundary(f))
              {
                around    = hull(around, means[grid[own.neighbor[f]].cell]);
                on_facets = hull(
                  on_facets,
                  before.value(at_centres[element.parts[own.part].facets[f]]));
              }

        const double slack =
          settings.M * std::pow(diameter(first.corners), 2) + round_off;
        const Interval allowed = {
          m + 0.5 * settings.gamma * (around.lower - m) - slack,
          m + 0.5 * settings.gamma * (around.upper - m) + slack};
        if (contains(allowed, on_facets))
          continue;

        Polynomial<dim> u = before;
        Tally<double>   unused;
        apply_scaling(
          u,
          find_scaling(
            m, enclosure(u), {allowed.lower, allowed.upper, 0., true}, unused));
        CellUnknowns<double>{state.values() + state.layout().firsts[cell],
                             state.layout().offsets.data(),
                             u.unknowns.size()}
          .assign(u.unknowns);
        changes[first.index] =
          std::max(changes[first.index], largest_difference(before, u));
      }
    state.layout().complete(state.values());
  }
} // namespace DDG::internal

#endif
