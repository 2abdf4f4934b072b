#ifndef ddg_grid_state_h
#define ddg_grid_state_h

#include <ddg/scheme/interval.h>

#include <deal.II/base/exceptions.h>

#include "element/small_vector.h"
#include "state_layout.h"

namespace DDG::internal
{
  /** The unknowns of one component on one cell, within a State. */
  template <typename Number>
  struct CellUnknowns
  {
    Number &
    operator[](const std::size_t i) const
    {
      return first[offsets[i]];
    }

    Unknowns
    copy() const
    {
      Unknowns all(size);
      for (std::size_t i = 0; i < size; ++i)
        all[i] = (*this)[i];
      return all;
    }

    template <typename Values>
    void
    assign(const Values &values) const
    {
      for (std::size_t i = 0; i < size; ++i)
        (*this)[i] = values[i];
    }

    /** The least and the greatest. */
    Interval
    extent() const
    {
      Interval range = empty_interval;
      for (std::size_t i = 0; i < size; ++i)
        range = hull(range, (*this)[i]);
      return range;
    }

    Number            *first;
    const std::size_t *offsets;
    std::size_t        size;
  };

  /**
   * A solution, or a rate of change of one: the unknowns of all its components,
   * in the layout of the engine that works on it. Under a nonlinear content it
   * is that content.
   *
   * It is a value. A copy shares the numbers of the original until either is
   * changed, so a time method can keep and pass on its stages at no cost.
   * Everything from the kernels to Newton's method works on States as they
   * are: entry by entry, or one cell at a time.
   */
  class State
  {
  public:
    State() = default;

    /** Its numbers are still to be set. */
    explicit State(const std::shared_ptr<const StateLayout> &layout,
                   const unsigned int                        n_components = 1);

    /** Another of the same kind, whose numbers are still to be set. */
    State
    blank() const
    {
      return State(own_layout, count);
    }

    /** The same, with zeros. */
    State
    zeros() const;

    explicit operator bool() const
    {
      return bool(numbers);
    }

    /** Two States that share their numbers are certainly equal. */
    bool
    shares_numbers_with(const State &other) const
    {
      return numbers == other.numbers && first == other.first &&
             count == other.count;
    }

    unsigned int
    n_components() const
    {
      return count;
    }

    State
    component(const unsigned int c) const
    {
      AssertIndexRange(c, count);
      State part = *this;
      part.first += c;
      part.count = 1;
      return part;
    }

    /** Replace component @p c by a @p part. */
    void
    put(const unsigned int c, const State &part);

    /** Call `change(part)` for component @p c, as a State of its own. */
    template <typename Change>
    void
    change_component(const unsigned int c, const Change &change)
    {
      if (count == 1)
        return void(change(*this));
      State part = component(c);
      change(part);
      if (!part.shares_numbers_with(component(c)))
        put(c, part);
    }

    const StateLayout &
    layout() const
    {
      return *own_layout;
    }

    /** A ghost's are those of the last CellGraph::update_ghosts(). */
    CellUnknowns<const double>
    on(const std::size_t cell, const unsigned int component = 0) const
    {
      return unknowns_of<const double>(values(component), cell);
    }

    /** Call `change(cell, unknowns)` for each owned cell. */
    template <typename Change>
    void
    change_cells(const Change &change, const unsigned int component = 0)
    {
      unshare();
      double *const own = values_to_fill(component);
      for (std::size_t cell = 0; cell < layout().n_owned_cells; ++cell)
        change(cell, unknowns_of(own, cell));
      layout().complete(own);
    }

    /** The same for some @p cells. */
    template <typename Change>
    void
    change_cells(const std::vector<std::size_t> &cells,
                 const Change                   &change,
                 const unsigned int              component = 0)
    {
      unshare();
      double *const own = values_to_fill(component);
      for (const std::size_t cell : cells)
        change(cell, unknowns_of(own, cell));
      layout().complete(own);
    }

    /** Replace each entry by `rule(entry, those of the others)`. */
    template <typename Rule, typename... States>
    void
    combine(const Rule &rule, const States &...others)
    {
      const State result = numbers.use_count() == 1 ? *this : blank();
      for (unsigned int c = 0; c < count; ++c)
        {
          apply(layout().n_owned_values,
                rule,
                result.values_to_fill(c),
                values(c),
                others.values(c)...);
          layout().complete(result.values_to_fill(c));
        }
      *this = result;
    }

    void
    add(const double factor, const State &other);

    void
    scale(const double factor)
    {
      combine([factor](const double own) { return factor * own; });
    }

    /** The least and the greatest of this rank's numbers. */
    Interval
    extent() const;

    /** Whether all of this rank's numbers are finite. */
    bool
    is_finite() const;

    /** The owned unknowns in the order of a BlockMatrix's rows, for the linear
     * solvers. */
    void
    write_rows(std::vector<double> &rows) const;

    void
    read_rows(const std::vector<double> &rows);

    /** Give it numbers of its own, so that an engine may change them. */
    void
    unshare();

    // The rest is for engines. They write to a State that their caller has just
    // made or unshared, and so to all who hold it.

    /**
     * A component's numbers. Those of ghosts may always be written, as a cache
     * is.
     */
    double *
    values(const unsigned int component = 0) const
    {
      return numbers->values.data() + (first + component) * layout().n_values;
    }

    /** The same, with all levels() forgotten. */
    double *
    values_to_fill(const unsigned int component = 0) const;

    void
    fill_with(const State &other) const;

    /** For each of the engine's chunks of cells, the one value that it is known
     * to hold throughout, or NaN. */
    double *
    levels(const unsigned int component = 0) const
    {
      return numbers->levels.data() + (first + component) * layout().n_chunks;
    }

  private:
    template <typename Number>
    CellUnknowns<Number>
    unknowns_of(Number *all, const std::size_t cell) const
    {
      return {all + layout().firsts[cell],
              layout().offsets.data(),
              layout().offsets.size()};
    }

    template <typename Rule, typename... Arrays>
    static void
    apply(const std::size_t n,
          const Rule        rule,
          double           *result,
          const Arrays *...arrays)
    {
      DEAL_II_OPENMP_SIMD_PRAGMA
      for (std::size_t i = 0; i < n; ++i)
        result[i] = rule(arrays[i]...);
    }

    std::shared_ptr<const StateLayout>    own_layout;
    std::shared_ptr<StateLayout::Numbers> numbers;

    /** Its components among those of the numbers. */
    unsigned int first = 0, count = 0;
  };
} // namespace DDG::internal

#endif
