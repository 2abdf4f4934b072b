#ifndef ddg_grid_state_vectors_h
#define ddg_grid_state_vectors_h

#include "grid.h"
#include "state.h"

// Between States and deal.II's vectors.
namespace DDG::internal
{
  /** For the cells of a @p grid, one after the other. */
  template <int dim>
  std::shared_ptr<const StateLayout>
  layout_by_cells(const Grid<dim> &grid)
  {
    return StateLayout::by_cells(
      grid.n_owned_cells, grid.n_cells(), grid.element.basis.size());
  }

  template <int dim, typename Vector>
  State
  state_of(const Grid<dim>                          &grid,
           const std::shared_ptr<const StateLayout> &layout,
           const Vector                             &u)
  {
    State        state(layout);
    unsigned int place = 0;
    state.change_cells([&](std::size_t, const auto &own) {
      own.assign(grid[place].dofs.read(u));
      place = grid.cell_end(place);
    });
    return state;
  }

  /** Write a @p state to a vector, as the converse of state_of(). */
  template <int dim, typename Vector>
  void
  copy_state(const Grid<dim> &grid, const State &state, Vector &u)
  {
    // With denormals flushed, the limiter cannot see a dip of this size. So a
    // cell that varies by less is made level.
    constexpr double underflow = 1e16 * std::numeric_limits<double>::min();

    for (unsigned int place = 0, cell = 0; place < grid.simplices.size();
         place = grid.cell_end(place), ++cell)
      {
        Polynomial<dim> own      = {&grid.measure(grid[place]),
                                    state.on(cell).copy()};
        bool            is_level = true;
        for (std::size_t i = 1; i < own.unknowns.size() && is_level; ++i)
          is_level = std::abs(own.variation(i)) < underflow;
        if (is_level)
          {
            const double level = mean(own);
            for (unsigned int i = 0; i < own.unknowns.size(); ++i)
              own.unknowns[i] = level * grid.element.one[i];
          }
        grid[place].dofs.write(own.unknowns, u);
      }
  }
} // namespace DDG::internal

#endif
