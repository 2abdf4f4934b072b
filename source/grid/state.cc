#include "state.h"

#include <algorithm>
#include <cmath>

#include "base/array_operations.h"

namespace DDG::internal
{
  std::shared_ptr<StateLayout>
  StateLayout::by_cells(const std::size_t n_owned_cells,
                        const std::size_t n_cells,
                        const std::size_t n_unknowns)
  {
    auto layout = std::make_shared<StateLayout>();
    for (std::size_t cell = 0; cell < n_cells; ++cell)
      layout->firsts.push_back(cell * n_unknowns);
    for (std::size_t i = 0; i < n_unknowns; ++i)
      layout->offsets.push_back(i);
    layout->n_owned_cells  = n_owned_cells;
    layout->n_owned_values = n_owned_cells * n_unknowns;
    layout->n_values       = n_cells * n_unknowns;
    return layout;
  }

  void
  StateLayout::complete(double *values) const
  {
    for (std::size_t cell = 0; cell < n_owned_cells && !midpoints.empty();
         ++cell)
      for (const auto &[middle, start, end] : midpoints)
        {
          double *const own = values + firsts[cell];
          own[middle]       = 0.5 * (own[start] + own[end]);
        }
    for (const auto &[gap, original] : copies)
      {
        for (const std::size_t offset : offsets)
          values[gap + offset] = values[original + offset];
        for (const Midpoint &point : midpoints)
          values[gap + point.middle] = values[original + point.middle];
      }
  }

  // A State takes its numbers from the layout's spare ones if some fit, and its
  // last copy hands them back.
  State::State(const std::shared_ptr<const StateLayout> &layout,
               const unsigned int                        n_components)
    : own_layout(layout)
    , count(n_components)
  {
    // Enough for the temporaries of an implicit stage.
    constexpr std::size_t most_spare = 8;

    using Numbers = StateLayout::Numbers;
    std::unique_ptr<Numbers> own;
    auto                    &spare = layout->spare;
    if (const auto fit = std::find_if(
          spare.rbegin(),
          spare.rend(),
          [&](const auto &kept) { return kept->n_components == count; });
        fit != spare.rend())
      {
        own = std::move(*fit);
        spare.erase(std::prev(fit.base()));
      }
    else
      {
        // Spare numbers for other counts of components must not take all the
        // room. The reserve keeps the deleter from allocating.
        if (spare.size() == most_spare)
          spare.erase(spare.begin());
        spare.reserve(most_spare);
        own = std::make_unique<Numbers>(
          Numbers{count,
                  Array<double>(count * layout->n_values),
                  std::vector<double>(count * layout->n_chunks, NAN)});
      }
    numbers.reset(own.release(), [layout](Numbers *unused) {
      std::unique_ptr<Numbers> kept(unused);
      if (layout->spare.size() < most_spare)
        layout->spare.push_back(std::move(kept));
    });
  }

  State
  State::zeros() const
  {
    State result = blank();
    for (unsigned int c = 0; c < count; ++c)
      std::fill_n(result.values_to_fill(c), layout().n_owned_values, 0.);
    return result;
  }

  double *
  State::values_to_fill(const unsigned int component) const
  {
    std::fill_n(levels(component), layout().n_chunks, NAN);
    return values(component);
  }

  void
  State::fill_with(const State &other) const
  {
    AssertDimension(count, other.count);
    for (unsigned int c = 0; c < count; ++c)
      std::copy_n(other.values(c), layout().n_owned_values, values_to_fill(c));
  }

  void
  State::put(const unsigned int c, const State &part)
  {
    AssertIndexRange(c, count);
    if (count == 1)
      {
        *this = part;
        return;
      }
    unshare();
    std::copy_n(part.values(), layout().n_owned_values, values_to_fill(c));
  }

  void
  State::unshare()
  {
    if (numbers.use_count() == 1)
      return;
    const State own = blank();
    own.fill_with(*this);
    *this = own;
  }

  void
  State::add(const double factor, const State &other)
  {
    AssertDimension(count, other.count);
    unshare();
    for (unsigned int c = 0; c < count; ++c)
      {
        add_multiple(
          layout().n_owned_values, factor, other.values(c), values_to_fill(c));
        layout().complete(values(c));
      }
  }

  Interval
  State::extent() const
  {
    Interval range = empty_interval;
    for (unsigned int c = 0; c < count; ++c)
      range = hull(range, extent_of(layout().n_owned_values, values(c)));
    return range;
  }

  bool
  State::is_finite() const
  {
    const std::size_t n = layout().n_owned_values;
    for (unsigned int c = 0; c < count; ++c)
      if (first_not_finite(n, values(c)) < n)
        return false;
    return true;
  }

  void
  State::write_rows(std::vector<double> &rows) const
  {
    const std::size_t n = layout().offsets.size();
    rows.resize(layout().n_owned_cells * count * n);
    for (unsigned int c = 0; c < count; ++c)
      for (std::size_t cell = 0; cell < layout().n_owned_cells; ++cell)
        {
          const auto own = on(cell, c);
          for (std::size_t i = 0; i < n; ++i)
            rows[(cell * count + c) * n + i] = own[i];
        }
  }

  void
  State::read_rows(const std::vector<double> &rows)
  {
    if (numbers.use_count() > 1)
      *this = blank();
    for (unsigned int c = 0; c < count; ++c)
      change_cells(
        [&](const std::size_t cell, const auto &own) {
          own.assign(&rows[(cell * count + c) * own.size]);
        },
        c);
  }
} // namespace DDG::internal
