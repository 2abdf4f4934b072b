#ifndef ddg_grid_cell_graph_h
#define ddg_grid_cell_graph_h

#include <boost/range/iterator_range_core.hpp>

#include "grid.h"
#include "state.h"

namespace DDG::internal
{

  /**
   * The cells of a grid and which of them share a face, with nothing that
   * depends on the dimension or the shape. A rank's own cells come first, in
   * the grid's order, and then its ghosts.
   */
  class CellGraph
  {
  public:
    /** The @p grid must outlive the graph. */
    template <int dim>
    explicit CellGraph(const Grid<dim> &grid);

    std::size_t
    size() const
    {
      return places.size();
    }

    /**
     * The neighbours of an owned cell. Each is listed once, in an order that
     * does not depend on the partition.
     */
    boost::iterator_range<const unsigned int *>
    neighbors(const std::size_t cell) const
    {
      return {all_neighbors.data() + first_neighbors[cell],
              all_neighbors.data() + first_neighbors[cell + 1]};
    }

    /**
     * A cell's mean, in a State of one component. It is exact for a constant.
     */
    double
    mean(const State &u, const std::size_t cell) const
    {
      const auto own = u.on(cell);
      double     sum = 0.;
      for (unsigned int i = 1; i < n_unknowns; ++i)
        sum +=
          mean_weights[cell * mean_stride + i] * (own[i] - own[0] * one[i]);
      return own[0] + sum;
    }

    /** Add the constant `amount(cell)` to each owned cell's polynomials. */
    template <typename Amount>
    void
    shift(State &u, const Amount &amount) const
    {
      for (unsigned int c = 0; c < u.n_components(); ++c)
        u.change_cells(
          [&](const std::size_t cell, const auto &own) {
            const double added = amount(cell);
            for (unsigned int i = 0; i < n_unknowns; ++i)
              own[i] += added * one[i];
          },
          c);
    }

    /** A State like an @p other that has one @p value everywhere. */
    State
    constant(const State &other, const double value) const
    {
      State u = other.zeros();
      shift(u, [value](std::size_t) { return value; });
      return u;
    }

    /** Give @p by_cell an entry for each ghost, from its owner. */
    template <typename T>
    void
    update_ghosts(std::vector<T> &by_cell) const
    {
      by_cell.resize(size());
      exchange<T>(1, [&](const unsigned int cell, unsigned int) -> T & {
        return by_cell[cell];
      });
    }

    /** The same for a solution. */
    void
    update_ghosts(const State &u) const;

    /** The same for a linear solver's vector, of one component. */
    void
    update_ghost_rows(std::vector<double> &rows) const;

    /** The owned cells' means. */
    std::vector<double>
    means(const State &u) const;

    /** The L2 norm over all ranks of a function with the given value on each
     * cell. */
    double
    norm(const std::vector<double> &values) const;

    /** The same for a State, whose unknowns are taken as equally weighted
     * values. */
    double
    norm(const State &u) const;

    /** The mass of a solution with the given mean on each cell. */
    double
    integral(const std::vector<double> &values) const;

    /** For each connected part, the mass of the means `value_on(cell)`. */
    template <typename ValueOn>
    std::vector<double>
    integrals_by_part(const ValueOn &value_on) const
    {
      std::vector<double> none, sums(n_parts, 0.);
      for (std::size_t cell = 0; cell < n_owned; ++cell)
        sums[parts[cell]] += weights[cell] * value_on(cell);
      comm.reduce(none, sums);
      return sums;
    }

    /** The place of an owned cell's first neighbour among those of all. */
    std::size_t
    first_link(const std::size_t cell) const
    {
      return first_neighbors[cell];
    }

    const Communicator comm;
    const unsigned int dimension, degree;

    /** Of one cell. */
    const unsigned int n_unknowns;
    std::size_t        n_owned = 0;

    /** Each cell's first place in the grid, and the cell at each place. */
    std::vector<unsigned int> places, cell_at;

    /** See Simplex::number. */
    std::vector<std::uint64_t> numbers;

    /** A cell's plain volume, which norms use, and its mass where u is one. */
    std::vector<double> volumes, weights;

    /** The connected part of each owned cell. All ranks number them alike. */
    std::vector<unsigned int> parts;
    unsigned int              n_parts = 0;

    /** Sums over all ranks. */
    double total_volume = 0., total_weight = 0., n_global_cells = 0.;

  private:
    /** `entry(cell, i)` refers to one of a cell's @p n values. */
    template <typename T, typename Entry>
    void
    exchange(const unsigned int n, const Entry &entry) const
    {
      if (comm.is_alone())
        return;
      GhostExchange<T> messages(halo, n);
      messages.start_writing([&](const unsigned int place, T *values) {
        for (unsigned int i = 0; i < n; ++i)
          values[i] = entry(cell_at[place], i);
      });
      const std::vector<T> &received = messages.finish();
      for (std::size_t k = 0, first = cell_at.size() - received.size() / n;
           k < received.size();
           ++k)
        entry(cell_at[first + k / n], k % n) = received[k];
    }

    const Halo               &halo;
    std::vector<unsigned int> all_neighbors, first_neighbors = {0};

    /** The unknowns of the constant one, and each basis function's mean. */
    std::vector<double> one, mean_weights;

    /** From one cell's means to the next one's. It is zero if all are alike. */
    const std::size_t mean_stride;
  };
} // namespace DDG::internal

#endif
