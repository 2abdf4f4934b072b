#ifndef ddg_operator_table_check_h
#define ddg_operator_table_check_h

#include "model/analysis/collect_doubts.h"
#include "model/analysis/local_terms.h"
#include "model/quadrature_positions.h"

namespace DDG::internal
{
  /** The warnings of the tables that a problem uses outside their rows, where
   * the solution is @p u. It evaluates all data once, under a TableRows::Watch.
   */
  template <int dim>
  std::vector<std::string>
  check_tables(const Problem<dim>   &problem,
               const Grid<dim>      &grid,
               const SolutionVector &u,
               const double          time,
               Doubts               &doubts)
  {
    const Interval  admissible = admissible_values(problem, time);
    LocalTerms<dim> local_terms(problem, grid);
    local_terms.set_time(time, admissible);

    SolutionVector ghosted = make_vector(problem.dof_handler());
    ghosted.copy_locally_owned_data_from(u);
    ghosted.update_ghost_values();
    const auto u_at = [&](const unsigned int place) {
      return grid.polynomial(grid[place], ghosted);
    };

    grid.comm.defer([&]() {
      const TableRows::Watch watch(doubts);
      for_each_cell_block(
        grid, [&](const Positions<dim> &positions, unsigned int place) {
          std::vector<double> values;
          for (; values.size() < positions.size; place = grid.cell_end(place))
            {
              for (const auto &point : grid.element.rule)
                values.push_back(clamp(u_at(place).value(point.values),
                                       admissible.lower,
                                       admissible.upper));
              if (local_terms.has(place))
                local_terms.moments(place, u_at);
            }
          for (const Term term : all_terms)
            TermSampler<dim>(problem.equation(), term)
              .values(positions, values.data(), time);
        });

      for (const auto &face : grid.boundary_faces)
        condition_on(problem, grid.boundary_ids[face.boundary])
          .at(grid[face.place].face(face.face).centre(), time);
    });
    return collect_doubts(grid.comm, doubts);
  }
} // namespace DDG::internal

#endif
