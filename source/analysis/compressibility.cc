#include "compressibility.h"

#include <deal.II/base/quadrature_lib.h>

#include "enclosure.h"
#include "mesh/triangle.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * Line integrals of b.n at one time.
     */
    class FlowMeter
    {
    public:
      FlowMeter(const Problem<2>   &problem,
                const CellTable<2> &table,
                const double        time,
                const double        speed)
        : problem(problem)
        , table(table)
        , time(time)
        , speed(speed)
      {
      }

      std::optional<std::string>
      check(const Simplex<2> &cell) const
      {
        // Most cells pass at once. One that a jump in b cuts needs a closer
        // look.
        if (!find_fault(cell, 0))
          return std::nullopt;
        n_splits = 0;
        return find_fault(cell, 26);
      }

    private:
      std::optional<std::string>
      find_fault(const Simplex<2> &cell, const unsigned int depth) const
      {
        // The cell may be faster than any of the scattered points.
        const double allowed =
          1e-7 *
          std::max(speed * diameter(cell.corners) *
                     table.density(centroid(cell.corners)),
                   std::abs(integrate(cell, edge_of(cell.corners, 0))) +
                     std::abs(integrate(cell, edge_of(cell.corners, 1))));

        double outflow = 0.;
        for (unsigned int f = 0; f < 3; ++f)
          {
            const Segment face = edge_of(cell.corners, f);
            const double  own  = flow(cell, face, depth, allowed);
            outflow += own;

            if (cell.at_boundary(f))
              {
                if (std::abs(own) > allowed &&
                    problem.boundary_conditions()
                        .internal_condition(cell.boundary_id[f])
                        .kind == BoundaryKind::wall)
                  return "the velocity crosses the wall at " +
                         to_string(face.at(0.));
              }
            else if (const Simplex<2> &other = table[cell.neighbor[f]];
                     other.corners[cell.neighbor_face[f]] != face.end &&
                     std::abs(
                       own + flow(other,
                                  edge_of(other.corners, cell.neighbor_face[f]),
                                  depth,
                                  allowed)) > allowed)
              return "the velocity is not periodic at " +
                     to_string(face.at(0.));
          }

        if (std::abs(outflow) > allowed)
          return "the velocity has a divergence at " +
                 to_string(centroid(cell.corners));
        return std::nullopt;
      }

      double
      flow(const Simplex<2>  &cell,
           const Segment     &segment,
           const unsigned int depth,
           const double       allowed) const
      {
        const double whole = integrate(cell, segment);
        if (depth == 0)
          return whole;

        const Segment first{segment.start, segment.at(0.)},
          second{segment.at(0.), segment.end};
        const double halves = integrate(cell, first) + integrate(cell, second);
        // A wild formula must not split a face without end.
        if (!(std::abs(halves - whole) > 0.01 * allowed) || ++n_splits > 2000)
          return halves;
        return flow(cell, first, depth - 1, allowed) +
               flow(cell, second, depth - 1, allowed);
      }

      // The rule has the ends, so no jump can hide beside one.
      double
      integrate(const Simplex<2> &cell, const Segment &segment) const
      {
        static const dealii::QGaussLobatto<1> rule(9);
        PointList<2>                          points;
        for (const auto &point : rule.get_points())
          points.add(segment.at(point[0] - 0.5), cell);
        const auto b = TermSampler<2>(problem.equation(), Term::velocity)
                         .values(points.positions(), nullptr, time);

        const dealii::Tensor<1, 2> along = segment.end - segment.start;
        double                     sum   = 0.;
        for (unsigned int q = 0; q < rule.size(); ++q)
          sum += rule.weight(q) * table.density(points.positions().point(q)) *
                 (b[q] * along[1] - b[rule.size() + q] * along[0]);
        return sum;
      }

      const Problem<2>    &problem;
      const CellTable<2>  &table;
      const double         time;
      const double         speed;
      mutable unsigned int n_splits = 0;
    };
  } // namespace

  std::optional<std::string>
  find_compression(const Problem<2> &problem,
                   const double      start,
                   const double      end)
  {
    const CellTable<2> table(
      problem.mapping(), problem.dof_handler(), &problem.equation());
    const ScatteredPoints<2> scattered(table, true, 4096.);
    const Enclosure<2>       velocity({problem.equation(), Term::velocity});
    const SharedOutlines    &outlines = velocity.datum.outlines;

    // All cells at a few times and in the first pulses, and a few cells at
    // many.
    constexpr std::size_t few   = 4;
    std::vector<double>   times = scattered_times(
      velocity.datum.dependence.on_time,
      start,
      end,
      is_complete(outlines) && !outlines->any(&IntervalProgram::moves) ?
          64 :
          n_scan_times);
    const std::vector<double> pulses =
      velocity.pulse_times({start, end}, n_scan_times);
    times.insert(times.begin() + std::min(few, times.size()),
                 pulses.begin(),
                 pulses.end());
    const std::size_t n_whole = few + std::min(pulses.size(), few);

    std::vector<double> speeds(times.size(), 0.), none;
    for (std::size_t k = 0; k < times.size(); ++k)
      for (const double b : velocity.datum.values(
             scattered.group(0, k < n_whole ? 4096. : 64.), 0., times[k]))
        if (std::isfinite(b))
          speeds[k] = std::max(speeds[k], std::abs(b));
    table.comm.reduce(speeds, none);

    std::vector<std::pair<double, const Simplex<2> *>> all;
    for (const Simplex<2> &cell : table.simplices)
      all.emplace_back(random_share(cell.number, 0), &cell);
    const Scatter<const Simplex<2> *> cells(table.comm, std::move(all));

    std::optional<std::string> fault;
    for (std::size_t k = 0; k < times.size() && !fault; ++k)
      {
        const FlowMeter meter(problem, table, times[k], speeds[k]);
        const auto [first, n] =
          cells.group(k,
                      k < n_whole                      ? infinity :
                      times.size() < n_scan_times / 16 ? 16 * few :
                                                         few);
        for (std::size_t i = first; i < first + n && !fault; ++i)
          fault = meter.check(*cells.items[i]);
      }
    return table.comm.choose(fault);
  }
} // namespace DDG::internal
