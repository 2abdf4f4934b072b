#include "axis_division.h"

#include <algorithm>
#include <cmath>

namespace DDG::internal
{
  namespace
  {
    /** Each cell of a layer is larger than the one before by this share. */
    constexpr double growth = 0.2;

    /**
     * The number of cells within a @p distance of an end, which start with the
     * size @p first and grow up to the @p even one. With the growth g, n cells
     * of the layer reach the depth d = first ((1 + g)^n - 1) / g. The layer
     * ends where the size dd/dn = log(1 + g) (d + first / g) has become the
     * even one.
     */
    double
    cells_from_end(const double distance, const double first, const double even)
    {
      if (first == 0.)
        return distance / even;
      const double rate = std::log1p(growth),
                   depth =
                     std::clamp(even / rate - first / growth, 0., distance);
      return std::log1p(growth * depth / first) / rate +
             (distance - depth) / even;
    }
  } // namespace

  double
  AxisDivision::cells_up_to(const std::size_t piece, const double x) const
  {
    const auto [lower, upper] = first_cells;
    const double low = ends.front(), high = ends.back(),
                 even = (ends[piece + 1] - ends[piece]) / n_even[piece];

    // Each layer rules up to the point where the two want the same size.
    const double middle =
      upper == 0. ?
        high :
      lower == 0. ?
        low :
        std::clamp(0.5 * (low + high + (upper - lower) / growth), low, high);
    const auto from_low = [&, lower = lower, upper = upper](const double y) {
      return cells_from_end(std::min(y, middle) - low, lower, even) -
             cells_from_end(high - std::max(y, middle), upper, even);
    };
    return from_low(x) - from_low(ends[piece]);
  }

  double
  AxisDivision::count(const std::size_t piece) const
  {
    // Rounding must not add a cell to a piece that no layer reaches.
    constexpr double slack = 1e-6;
    return !has_layers() ?
             n_even[piece] :
             std::max(
               std::ceil((1. - slack) * cells_up_to(piece, ends[piece + 1])),
               1.);
  }

  double
  AxisDivision::count() const
  {
    double sum = 0.;
    for (std::size_t piece = 0; piece < n_even.size(); ++piece)
      sum += count(piece);
    return sum;
  }

  std::vector<double>
  AxisDivision::nodes() const
  {
    std::vector<double> x;
    for (std::size_t piece = 0; piece < n_even.size(); ++piece)
      {
        const double start = ends[piece], end = ends[piece + 1],
                     total = cells_up_to(piece, end);
        const auto n       = static_cast<unsigned int>(count(piece));
        for (unsigned int i = 0; i < n; ++i)
          {
            double node = start + (end - start) * i / n;
            // Bisect, to the last bit, for the point that has the share i / n
            // of the cells below it.
            if (i > 0 && has_layers())
              for (double below = x.back(), above = end;
                   node = 0.5 * (below + above), below < node && node < above;)
                (cells_up_to(piece, node) < total * i / n ? below : above) =
                  node;
            x.push_back(node);
          }
      }
    x.push_back(ends.back());
    return x;
  }
} // namespace DDG::internal
