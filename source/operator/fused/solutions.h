#ifndef ddg_operator_fused_solutions_h
#define ddg_operator_fused_solutions_h

#include "grid/state.h"
#include "layout.h"

namespace DDG::internal::fused
{
  /** From @p all the values of a solution, in batches of the given @p width. */
  template <int dim>
  inline Nodal<double, dim>
  read_cell(const double *all, const std::size_t cell, const std::size_t width)
  {
    Nodal<double, dim> u;
#pragma GCC unroll 10
    for (unsigned int node = 0; node < n_nodes<dim>; ++node)
      u[node] = all[node_place<dim>(cell, node, width)];
    return u;
  }

  template <int dim>
  inline void
  write_cell(const Nodal<double, dim> &u,
             double                   *all,
             const std::size_t         cell,
             const std::size_t         width)
  {
#pragma GCC unroll 10
    for (unsigned int node = 0; node < n_nodes<dim>; ++node)
      all[node_place<dim>(cell, node, width)] = u[node];
  }

  /**
   * Lays out States for the kernel, and reaches their cells. It
   * keeps track of the chunks that hold one value throughout, as most do ahead
   * of a front.
   */
  template <int dim>
  class Solutions
  {
  public:
    explicit Solutions(const Layout<dim> &layout)
      : state_layout(lay_out(layout))
      , layout(layout)
    {
    }

    /** Call forget_level() for each chunk that is changed through this. */
    double *
    values(const State &state) const
    {
      return state.values();
    }

    Nodal<double, dim>
    read(const State &state, const std::size_t cell) const
    {
      return read_cell<dim>(values(state), cell, layout.width);
    }

    void
    write(const State              &state,
          const std::size_t         cell,
          const Nodal<double, dim> &u) const
    {
      write_cell(u, values(state), cell, layout.width);
      forget_level(state, cell / cells_per_chunk);
    }

    /** The chunk's one value, or NaN if it has several. */
    double
    level(const State &state, const std::size_t chunk) const
    {
      double &known = state.levels()[chunk];
      if (const double *first = values(state) + chunk * values_per_chunk<dim>;
          std::isnan(known) &&
          std::equal(first + 1, first + values_per_chunk<dim>, first))
        known = *first;
      return known;
    }

    void
    set_level(const State      &state,
              const std::size_t chunk,
              const double      value) const
    {
      if (std::exchange(state.levels()[chunk], value) != value)
        std::fill_n(values(state) + chunk * values_per_chunk<dim>,
                    values_per_chunk<dim>,
                    value);
    }

    void
    forget_level(const State &state, const std::size_t chunk) const
    {
      state.levels()[chunk] = NAN;
    }

    const std::shared_ptr<const StateLayout> state_layout;

  private:
    static std::shared_ptr<const StateLayout>
    lay_out(const Layout<dim> &layout)
    {
      const auto first_of = [&](const std::size_t cell) {
        return node_place<dim>(cell, 0, layout.width);
      };
      const auto offset_of = [&](const unsigned int node) {
        return node_place<dim>(0, node, layout.width);
      };

      auto own = std::make_shared<StateLayout>();
      for (const unsigned int cell : layout.cells)
        own->firsts.push_back(first_of(cell));
      for (unsigned int node = 0; node < n_nodes<dim>; ++node)
        if (node < layout.grid.element.basis.size())
          own->offsets.push_back(offset_of(node));
        else
          own->midpoints.push_back({offset_of(node),
                                    offset_of(edge_start(node - dim - 1)),
                                    offset_of(edge_end(node - dim - 1))});
      for (std::size_t cell = 0; cell < layout.n_owned_cells; ++cell)
        if (const std::size_t original = layout.cells[layout.places[cell]];
            original != cell)
          own->copies.push_back({first_of(cell), first_of(original)});
      own->n_owned_cells  = layout.grid.simplices.size();
      own->n_owned_values = layout.n_owned_cells * values_per_cell<dim>;
      own->n_values       = layout.n_cells * values_per_cell<dim>;
      own->n_chunks       = layout.n_chunks;
      return own;
    }

    const Layout<dim> &layout;
  };
} // namespace DDG::internal::fused

#endif
