#ifndef ddg_model_analysis_scattered_points_h
#define ddg_model_analysis_scattered_points_h

#include "grid/cell_key.h"
#include "grid/source_places.h"
#include "model/quadrature_positions.h"

// For looking at data in many places, at many times, at a bounded cost: any few
// consecutive points are spread over the whole mesh.
namespace DDG::internal
{
  /** How many times a source is looked at in a run, and at how many points
   * each. */
  inline constexpr std::size_t n_scan_times = 8192, n_scan_points = 256;

  /** The inverse of the golden ratio. Its multiples fill the unit interval
   * evenly, modulo one, and no simple fraction is near it. */
  inline constexpr double golden_share = 0.618033988749895;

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

      // Sort by buckets. The shares are spread evenly, so a few fall into each.
      const std::size_t n_buckets = all.size() / 4;
      const auto        bucket_of = [&](const auto &entry) {
        return std::size_t(entry.first / kept * double(n_buckets));
      };
      std::vector<std::size_t> ends(n_buckets + 2, 0);
      for (const auto &entry : all)
        ++ends[bucket_of(entry) + 1];
      std::partial_sum(ends.begin(), ends.end(), ends.begin());
      std::vector<std::pair<double, Item>> sorted(all.size());
      for (const auto &entry : all)
        sorted[ends[bucket_of(entry)]++] = entry;
      for (std::size_t k = 0; k + 1 < ends.size(); ++k)
        std::sort(
          sorted.begin() + (k == 0 ? 0 : ends[k - 1]),
          sorted.begin() + ends[k],
          [](const auto &a, const auto &b) { return a.first < b.first; });

      shares.reserve(all.size());
      items.reserve(all.size());
      for (const auto &[share, item] : sorted)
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

    /** About how many all ranks have kept. */
    double n_global = 0.;

  private:
    std::vector<double> shares;
  };

  /**
   * Quadrature points in the order of a Scatter.
   */
  template <int dim>
  class ScatteredPoints
  {
  public:
    /**
     * About @p most of the cells' points, or one point on one rank for a datum
     * that does not vary in space.
     */
    explicit ScatteredPoints(const Grid<dim> &grid,
                             const bool       varies = true,
                             const double     most   = infinity)
    {
      if (!varies)
        {
          order = {grid.comm, Shares(grid.comm.rank == 0 ? 1 : 0)};
          if (grid.comm.rank == 0)
            points.add({});
          return;
        }

      Shares all;
      all.reserve(grid.simplices.size() * rule_size<dim>);
      for (const Simplex<dim> &simplex : grid.simplices)
        for (unsigned int q = 0; q < rule_size<dim>; ++q)
          all.emplace_back(random_share(simplex.number, q), all.size());
      order = {grid.comm, std::move(all), most};
      points.reserve(order.items.size());
      for (const unsigned int i : order.items)
        {
          const Simplex<dim> &simplex = grid.simplices[i / rule_size<dim>];
          points.add(
            simplex.at(simplex_point<dim>(i % rule_size<dim>).barycentric),
            simplex);
        }
    }

    /** The points of a @p rule on some faces. */
    ScatteredPoints(const Grid<dim>             &grid,
                    const SimplexRule<dim - 1>  &rule,
                    const std::vector<FaceSide> &sides)
    {
      Shares                          all;
      std::vector<dealii::Point<dim>> listed;
      for (const FaceSide &face : sides)
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            const Simplex<dim> &simplex = grid[face.place];
            all.emplace_back(
              random_share(simplex.number, face.face * rule.size() + q),
              all.size());
            listed.push_back(simplex.face(face.face).at(rule[q]));
          }
      order = {grid.comm, std::move(all)};
      for (const unsigned int i : order.items)
        points.add(listed[i]);
    }

    Positions<dim>
    positions() const
    {
      return points.positions();
    }

    Positions<dim>
    group(const std::size_t number, const double size) const
    {
      const auto [first, n] = order.group(number, size);
      return positions().part(first, n);
    }

    Scatter<unsigned int> order;

  private:
    using Shares = std::vector<std::pair<double, unsigned int>>;

    PointList<dim> points;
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
                                  std::fmod(golden_share * double(k), 1.));
    return times;
  }
} // namespace DDG::internal

#endif
