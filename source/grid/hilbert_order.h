#ifndef ddg_grid_hilbert_order_h
#define ddg_grid_hilbert_order_h

#include <deal.II/base/point.h>
#include <deal.II/base/utilities.h>

#include <algorithm>
#include <numeric>

namespace DDG::internal
{
  /**
   * The numbers of the points, in their order along a Hilbert curve.
   */
  template <int dim>
  std::vector<unsigned int>
  hilbert_order(const std::vector<dealii::Point<dim>> &points)
  {
    // The bits of all coordinates must fit into one key of 64.
    constexpr int bits = 48 / dim;

    std::vector<std::uint64_t> keys;
    for (const auto &index :
         dealii::Utilities::inverse_Hilbert_space_filling_curve(points, bits))
      keys.push_back(dealii::Utilities::pack_integers<dim>(index, bits));

    std::vector<unsigned int> order(keys.size());
    std::iota(order.begin(), order.end(), 0U);
    std::stable_sort(
      order.begin(), order.end(), [&](const auto a, const auto b) {
        return keys[a] < keys[b];
      });
    return order;
  }
} // namespace DDG::internal

#endif
