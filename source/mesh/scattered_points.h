#ifndef ddg_mesh_scattered_points_h
#define ddg_mesh_scattered_points_h

#include <numeric>
#include <random>

#include "quadrature_positions.h"

// For looking at data in many places, at many times, at a bounded cost: any few
// consecutive points are spread over the whole mesh.
namespace DDG::internal
{
  /** How many times a source is looked at in a run, and at how many points
   * each. */
  inline constexpr std::size_t n_scan_times = 8192, n_scan_points = 256;

  /** Not std::shuffle, whose result differs between standard libraries. */
  inline std::vector<std::size_t>
  random_order(const std::size_t size)
  {
    std::vector<std::size_t> order(size);
    std::iota(order.begin(), order.end(), 0U);
    std::minstd_rand generator;
    for (std::size_t i = 1; i < size; ++i)
      std::swap(order[i], order[generator() % (i + 1)]);
    return order;
  }

  /** Up to @p most of the cells' quadrature points. */
  inline PointList
  scattered_points(const TriangleTable &table,
                   const std::size_t    most = SIZE_MAX)
  {
    std::vector<std::size_t> order =
      random_order(table.cells.size() * n_cell_points);
    order.resize(std::min(order.size(), most));

    PointList points;
    for (const std::size_t i : order)
      {
        const Triangle &cell = table.cells[i / n_cell_points];
        points.add(
          position(cell.corners, cell_point(i % n_cell_points).barycentric),
          cell);
      }
    return points;
  }

  /**
   * The start, and if @p varies also the end and times between them that no
   * period divides.
   */
  inline std::vector<double>
  scattered_times(const bool        varies,
                  const double      start,
                  const double      end,
                  const std::size_t n)
  {
    std::vector<double> times = {start};
    for (std::size_t k = 1; varies && k < n; ++k)
      times.push_back(k == 1 ?
                        end :
                        start + (end - start) *
                                  std::fmod(0.618033988749895 * double(k), 1.));
    return times;
  }
} // namespace DDG::internal

#endif
