#ifndef ddg_stage_fused_solutions_h
#define ddg_stage_fused_solutions_h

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
   * An engine's slots, laid out for the kernel. It remembers which chunks hold
   * one value throughout, as most do ahead of a front.
   */
  template <int dim>
  class Solutions
  {
  public:
    explicit Solutions(const Layout<dim> &layout)
      : layout(layout)
    {
    }

    /** Call forget_level() for each chunk that is changed through this. */
    double *
    values(const unsigned int slot)
    {
      if (slot >= slots.size())
        slots.resize(slot + 1);
      Slot &own = slots[slot];
      if (own.values.empty())
        {
          own.values.resize(layout.n_cells * values_per_cell<dim>);
          own.levels.resize(layout.n_chunks, NAN);
        }
      return own.values.data();
    }

    /** Those of the owned chunks, which may all be changed. */
    boost::iterator_range<double *>
    owned_values(const unsigned int slot)
    {
      double *const all = values(slot);
      std::fill(slots[slot].levels.begin(), slots[slot].levels.end(), NAN);
      return {all, all + layout.n_owned_cells * values_per_cell<dim>};
    }

    Nodal<double, dim>
    read(const unsigned int slot, const std::size_t cell)
    {
      return read_cell<dim>(values(slot), cell, layout.width);
    }

    void
    write(const unsigned int        slot,
          const std::size_t         cell,
          const Nodal<double, dim> &u)
    {
      write_cell(u, values(slot), cell, layout.width);
      forget_level(slot, cell / cells_per_chunk);
    }

    /** The chunk's one value, or NaN if it has several. */
    double
    level(const unsigned int slot, const std::size_t chunk)
    {
      double &known = slots[slot].levels[chunk];
      if (const double *first =
            &slots[slot].values[chunk * values_per_chunk<dim>];
          std::isnan(known) &&
          std::equal(first + 1, first + values_per_chunk<dim>, first))
        known = *first;
      return known;
    }

    void
    set_level(const unsigned int slot,
              const std::size_t  chunk,
              const double       value)
    {
      if (std::exchange(slots[slot].levels[chunk], value) != value)
        std::fill_n(&slots[slot].values[chunk * values_per_chunk<dim>],
                    values_per_chunk<dim>,
                    value);
    }

    void
    forget_level(const unsigned int slot, const std::size_t chunk)
    {
      slots[slot].levels[chunk] = NAN;
    }

  private:
    struct Slot
    {
      Array<double>       values;
      std::vector<double> levels;
    };

    const Layout<dim> &layout;
    std::vector<Slot>  slots;
  };
} // namespace DDG::internal::fused

#endif
