#include "ordered_lu.h"

#include <ddg/exceptions.h>

#include <amd.h>

#include <numeric>

#include "base/flush_denormals.h"

namespace DDG::internal
{
  namespace
  {
    /** For each row, its place in the order that AMD finds for the pattern. */
    std::vector<unsigned int>
    elimination_times(const std::size_t                  size,
                      const std::vector<BlockLU::Place> &places)
    {
      std::vector<int> starts(size + 1, 0), columns(places.size()), order(size);
      for (const BlockLU::Place &place : places)
        ++starts[place.row + 1];
      std::partial_sum(starts.begin(), starts.end(), starts.begin());
      std::vector<int> next = starts;
      for (const auto &[row, column] : places)
        columns[next[row]++] = column;

      AssertThrow(
        amd_order(size,
                  starts.data(),
                  columns.data(),
                  order.data(),
                  nullptr,
                  nullptr) >= AMD_OK,
        ExcRunFailed("There is not enough memory to order the matrix."));

      std::vector<unsigned int> times(size);
      for (std::size_t k = 0; k < size; ++k)
        times[order[k]] = k;
      return times;
    }

    std::vector<BlockLU::Place>
    renumbered(std::vector<BlockLU::Place>      places,
               const std::vector<unsigned int> &numbers)
    {
      for (BlockLU::Place &place : places)
        place = {numbers[place.row], numbers[place.column]};
      return places;
    }
  } // namespace

  OrderedLU::OrderedLU(const unsigned int                 n,
                       const std::size_t                  size,
                       const std::vector<BlockLU::Place> &places)
    : n(n)
    , times(elimination_times(size, places))
    , lu(n, size, renumbered(places, times))
    , ordered(size * n)
  {
  }

  bool
  OrderedLU::factor(const std::vector<double> &blocks)
  {
    // After a short step, the factors fall off into denormal numbers.
    [[maybe_unused]] const FlushDenormals flush_denormals;
    return lu.factor(blocks);
  }

  void
  OrderedLU::solve(double *values)
  {
    for (std::size_t row = 0; row < times.size(); ++row)
      for (std::size_t i = 0; i < n; ++i)
        ordered[times[row] * n + i] = values[row * n + i];

    [[maybe_unused]] const FlushDenormals flush_denormals;
    lu.solve(ordered.data());
    for (std::size_t row = 0; row < times.size(); ++row)
      for (std::size_t i = 0; i < n; ++i)
        values[row * n + i] = ordered[times[row] * n + i];
  }
} // namespace DDG::internal
