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
    std::size_t n_owned = 0, n_cells = 0;
    for (unsigned int place = 0; place < grid.n_places();
         place              = grid.cell_end(place), ++n_cells)
      n_owned += place < grid.simplices.size() ? 1 : 0;
    return StateLayout::by_cells(n_owned, n_cells, grid.element.basis.size());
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

  /** The converse. */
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
        Polynomial<dim> own = {&grid.measure(grid[place]),
                               state.on(cell).as<Unknowns<dim>>()};
        if (const Unknowns<dim> rest = own.variation();
            std::all_of(rest.begin(), rest.end(), [](const double part) {
              return std::abs(part) < underflow;
            }))
          {
            const double level = mean(own);
            for (unsigned int i = 0; i < rest.size(); ++i)
              own.unknowns[i] = level * grid.element.one[i];
          }
        grid[place].dofs.write(own.unknowns, u);
      }
  }
} // namespace DDG::internal

#endif
