#ifndef ddg_analysis_scattered_points_h
#define ddg_analysis_scattered_points_h

#include "mesh/cell_key.h"
#include "mesh/quadrature_positions.h"

// For looking at data in many places, at many times, at a bounded cost: any few
// consecutive points are spread over the whole mesh.
namespace DDG::internal
{
  /** How many times a source is looked at in a run, and at how many points
   * each. */
  inline constexpr std::size_t n_scan_times = 8192, n_scan_points = 256;

  /**
   * A rank's items in an order that looks random, and that falls into the same
   * groups on any partition.
   */
  template <typename Item>
  class Scatter
  {
  public:
    Scatter() = default;

    /** Each item comes with its random_share(). Keeps about @p most in all. */
    Scatter(const Communicator                  &comm,
            std::vector<std::pair<double, Item>> all,
            const double                         most = infinity)
      : n_global(comm.sum(all.size()))
    {
      const double kept = std::min(1., quotient(most, n_global));
      n_global          = std::min(n_global, most);
      all.erase(
        std::remove_if(all.begin(),
                       all.end(),
                       [&](const auto &entry) { return entry.first >= kept; }),
        all.end());
      std::sort(all.begin(), all.end(), [](const auto &a, const auto &b) {
        return a.first < b.first;
      });
      for (const auto &[share, item] : all)
        {
          shares.push_back(share / kept);
          items.push_back(item);
        }
    }

    /**
     * Where this rank's part of a group starts, and its length. The groups have
     * about @p size items in all, and repeat as @p number grows.
     */
    std::pair<std::size_t, std::size_t>
    group(const std::size_t number, const double size) const
    {
      const double n_groups = std::max(1., std::ceil(n_global / size));
      const double k        = std::fmod(double(number), n_groups);
      const auto   first =
                   std::lower_bound(shares.begin(), shares.end(), k / n_groups),
                 last =
                   std::lower_bound(first, shares.end(), (k + 1.) / n_groups);
      return {first - shares.begin(), last - first};
    }

    std::vector<Item> items;

  private:
    double              n_global = 0.;
    std::vector<double> shares;
  };

  /**
   * About @p most of the cells' quadrature points.
   */
  struct ScatteredPoints
  {
    ScatteredPoints() = default;

    explicit ScatteredPoints(const TriangleTable &table,
                             const double         most = infinity)
    {
      std::vector<std::pair<double, unsigned int>> all;
      for (const Triangle &cell : table.cells)
        for (unsigned int q = 0; q < n_cell_points; ++q)
          all.emplace_back(random_share(cell.number, q), all.size());
      order = {table.comm, std::move(all), most};

      for (const unsigned int i : order.items)
        {
          const Triangle &cell = table.cells[i / n_cell_points];
          points.add(
            position(cell.corners, cell_point(i % n_cell_points).barycentric),
            cell);
        }
    }

    /** The same, or one point on one rank for a term that is uniform. */
    ScatteredPoints(const TriangleTable &table,
                    const Dependence    &dependence,
                    const double         most = infinity)
    {
      if (dependence.on_position)
        *this = ScatteredPoints(table, most);
      else
        order = {table.comm,
                 std::vector<std::pair<double, unsigned int>>(
                   table.comm.rank == 0 ? 1 : 0)};
      while (points.x.size() < order.items.size())
        points.add({});
    }

    Positions
    group(const std::size_t number, const double size) const
    {
      const auto [first, n] = order.group(number, size);
      return points.positions().part(first, n);
    }

    Scatter<unsigned int> order;
    PointList             points;
  };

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
